"""Opening any video, by settings that are still to be resolved."""

from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.io.files import Location
from mvcodec.io.read.source import open_video
from mvcodec.video import Video


def read_video(location: Location, config: Config | None = None, **settings: object) -> Video:
    """Opens whatever mvenc reads. The settings size, fps, pix_fmt, skip and frames apply."""
    return open_video(location, load_config(config, **settings))
