"""What every mode is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from mvcodec.config.schema import Config
    from mvcodec.engine.decoder import Decoded
    from mvcodec.engine.loop import Pipeline
    from mvcodec.engine.plan import PicturePlan
    from mvcodec.motion.regions import Labels, Mask
    from mvcodec.video import VideoInfo


FORMATS = ("mpeg1", "mpeg2", "mpeg4")


class Regions(NamedTuple):
    """A mode's map of a picture, on a grid of macroblocks or of some fraction of one."""

    #: An outline is drawn wherever two adjacent numbers differ.
    labels: Labels
    highlighted: Mask


@dataclass(frozen=True)
class NoOptions:
    pass


class Mode:
    """A policy on top of the engine: it revises the plan of each picture, and never sees bits."""

    #: The dataclass of the config section that bears the mode's name; see `config.options`.
    Options: ClassVar[type[Any]] = NoOptions
    formats: ClassVar[tuple[str, ...]] = FORMATS
    #: Whether it cuts the video into shots, and so runs a `pipeline` of its own.
    own_container: ClassVar[bool] = False

    def __init__(self, config: Config, info: VideoInfo) -> None:
        self.config = config
        self.info = info

    def plan(self, draft: PicturePlan) -> PicturePlan:
        """Called for each picture in coding order. A P picture may be made an I picture."""
        return draft

    def pipeline(self, reconstruct: bool) -> Pipeline:
        raise NotImplementedError

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """What `mvdec --overlay regions` draws for a picture that this mode wrote."""
        return None
