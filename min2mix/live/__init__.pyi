from .stream_decoder import Decision as Decision, StreamDecoder as StreamDecoder
