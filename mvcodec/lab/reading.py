"""Video as it is stored, which is what measurements pair: no frame is dropped or repeated."""

from dataclasses import replace

from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.io.conform.stage import Conformer, Needs, conformed
from mvcodec.io.files import Location
from mvcodec.io.read.source import open_source
from mvcodec.io.timed import Source, Timed
from mvcodec.video import Video

__all__ = ["Conformer", "Needs", "Source", "Timed", "conformed", "open_source", "read_stored"]


def read_stored(location: Location, config: Config | None = None, **settings: object) -> Video:
    """As `read_video`, but with its own matrix and fields. Damage is an error where it can be."""
    config = load_config(config, **settings)
    config = replace(config, deinterlace=bool(config.deinterlace))
    source = open_source(location, config, strict=True)
    return conformed(source, config, Needs(bt601=False, as_stored=True))
