"""An MPEG video encoder and decoder on NumPy frames. What this module exports is the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mvcodec.errors import (
    ConfigError,
    InputError,
    MvcodecError,
    OutputError,
    StreamError,
    UnsupportedError,
)
from mvcodec.version import __version__

#: Each name is imported from its module when it is first used, so that a command starts quickly.
_HOMES = {
    "Clip": "api.clip",
    "Config": "config",
    "EncodeResult": "api.encoding",
    "Encoder": "api.encoder",
    "Frame": "video",
    "Mode": "modes",
    "Packet": "engine.packets",
    "Permit": "native.layout",
    "PicturePlan": "engine.picture.plan",
    "PictureReport": "inspection.pictures",
    "Video": "video",
    "VideoInfo": "video",
    "decode": "io.read.streams",
    "encode": "api.encoding",
    "inspect": "inspection.pictures",
    "load_config": "api.settings",
    "open": "api.clip",
    "predict": "modes.vbma.experiment",
    "read_vectors": "inspection.vectors",
    "read_video": "api.reading",
    "search_motion": "motion.search",
    "write_video": "api.writing",
}

if TYPE_CHECKING:
    from mvcodec.api.clip import Clip
    from mvcodec.api.clip import open as open
    from mvcodec.api.encoder import Encoder
    from mvcodec.api.encoding import EncodeResult, encode
    from mvcodec.api.reading import read_video
    from mvcodec.api.settings import load_config
    from mvcodec.api.writing import write_video
    from mvcodec.config import Config
    from mvcodec.engine.packets import Packet
    from mvcodec.engine.picture.plan import PicturePlan
    from mvcodec.inspection.pictures import PictureReport, inspect
    from mvcodec.inspection.vectors import read_vectors
    from mvcodec.io.read.streams import decode
    from mvcodec.modes import Mode
    from mvcodec.modes.vbma.experiment import predict
    from mvcodec.motion.search import search_motion
    from mvcodec.native.layout import Permit
    from mvcodec.video import Frame, Video, VideoInfo
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "open"])


#: `open` is left out, so that `from mvcodec import *` does not hide the built-in.
__all__ = [
    "Clip",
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
    "UnsupportedError",
    "Video",
    "VideoInfo",
    "__version__",
    "decode",
    "encode",
    "inspect",
    "load_config",
    "predict",
    "read_vectors",
    "read_video",
    "search_motion",
    "write_video",
]
