"""Opening any video, by settings that are still to be resolved."""

from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.io.conform.stage import Needs, conformed
from mvcodec.io.files import Location
from mvcodec.io.read.source import open_source
from mvcodec.video import Video
from mvcodec.video.forks import Owner


def read_video(location: Location, config: Config | None = None, **settings: object) -> Video:
    """Opens whatever mvenc reads: upright, in BT.601 and at a constant rate.

    The settings that describe, select and conform input all apply.
    """
    config = load_config(config, **settings)
    video = conformed(open_source(location, config), config, Needs())
    return Video(video.info, Owner("a video that is being read").guarded(video), video.close)
