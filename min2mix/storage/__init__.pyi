from .authors import load_authors_weights as load_authors_weights
from .decoder_file import load_decoder as load_decoder
from .pretrained import list_pretrained as list_pretrained, load as load
