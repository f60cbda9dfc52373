from . import (
    audit as audit,
    data as data,
    decoders as decoders,
    evaluation as evaluation,
    layers as layers,
    live as live,
    networks as networks,
    papers as papers,
    preprocessing as preprocessing,
    report as report,
    serving as serving,
    storage as storage,
    training as training,
)
from ._version import __version__ as __version__
from .data import (
    Trials as Trials,
    open_dataset as open_dataset,
    read_trials as read_trials,
    simulate as simulate,
)
from .decoders import (
    FBCSPSVM as FBCSPSVM,
    ATCNet as ATCNet,
    Conformer as Conformer,
    Decoder as Decoder,
    DeepConvNet as DeepConvNet,
    EEGNet as EEGNet,
    EEGNetFusion as EEGNetFusion,
    EEGNeX as EEGNeX,
    FBCNet as FBCNet,
    FBMSNet as FBMSNet,
    FRNet as FRNet,
    LMDANet as LMDANet,
    MIEEGNet as MIEEGNet,
    Min2Mix as Min2Mix,
    MIN2Net as MIN2Net,
    MixNet as MixNet,
    NetworkDecoder as NetworkDecoder,
    ShallowConvNet as ShallowConvNet,
    SincEEGNet as SincEEGNet,
    SpectralSpatialCNN as SpectralSpatialCNN,
    TangentSpace as TangentSpace,
    TSFCNet as TSFCNet,
    TSSEFFNet as TSSEFFNet,
    get_decoder as get_decoder,
    list_decoders as list_decoders,
    preset_options as preset_options,
)
from .errors import InputError as InputError, InputWarning as InputWarning
from .evaluation import benchmark as benchmark
from .storage import load as load
