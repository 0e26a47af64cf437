"""An MPEG video encoder and decoder on NumPy frames. What this module exports is the public API."""

from mvcodec.api import EncodeResult, decode, encode
from mvcodec.config import Config, load_config
from mvcodec.engine.encoder import Encoder
from mvcodec.engine.loop import Packet
from mvcodec.engine.plan import PicturePlan
from mvcodec.errors import ConfigError, InputError, MvcodecError, OutputError, StreamError
from mvcodec.inspection.pictures import PictureReport, inspect
from mvcodec.io.sink import write_video
from mvcodec.io.source import read_video
from mvcodec.modes import Mode
from mvcodec.modes.vbma.experiment import predict
from mvcodec.motion.search import search_motion
from mvcodec.native.layout import Permit
from mvcodec.version import __version__
from mvcodec.video import Frame, Video, VideoInfo

__all__ = [
    "Config",
    "ConfigError",
    "EncodeResult",
    "Encoder",
    "Frame",
    "InputError",
    "Mode",
    "MvcodecError",
    "OutputError",
    "Packet",
    "Permit",
    "PicturePlan",
    "PictureReport",
    "StreamError",
    "Video",
    "VideoInfo",
    "__version__",
    "decode",
    "encode",
    "inspect",
    "load_config",
    "predict",
    "read_video",
    "search_motion",
    "write_video",
]
