import min2mix

from .atcnet import ATCNet as ATCNet
from .base import Decoder as Decoder
from .catalogue import (
    decoder_class as decoder_class,
    describe_decoders as describe_decoders,
    get_decoder as get_decoder,
    list_decoders as list_decoders,
)
from .conformer import Conformer as Conformer
from .deepconvnet import DeepConvNet as DeepConvNet
from .eegnet import EEGNet as EEGNet
from .eegnet_fusion import EEGNetFusion as EEGNetFusion
from .eegnex import EEGNeX as EEGNeX
from .fbcnet import FBCNet as FBCNet
from .fbcsp_svm import FBCSPSVM as FBCSPSVM
from .fbmsnet import FBMSNet as FBMSNet
from .frnet import FRNet as FRNet
from .lmda import LMDANet as LMDANet
from .mi_eegnet import MIEEGNet as MIEEGNet
from .min2mix import Min2Mix as Min2Mix
from .min2net import MIN2Net as MIN2Net
from .mixnet import MixNet as MixNet
from .network import NetworkDecoder as NetworkDecoder
from .presets import PRESETS as PRESETS, preset_options as preset_options
from .shallowconvnet import ShallowConvNet as ShallowConvNet
from .sinc_eegnet import SincEEGNet as SincEEGNet
from .spectral_spatial_cnn import SpectralSpatialCNN as SpectralSpatialCNN
from .tangent_space import TangentSpace as TangentSpace
from .ts_seffnet import TSSEFFNet as TSSEFFNet
from .tsfcnet import TSFCNet as TSFCNet

load_decoder = min2mix.storage.load_decoder
