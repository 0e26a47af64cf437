"""What every mode is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from mvcodec.config.schema import Config
    from mvcodec.engine.plan import PicturePlan
    from mvcodec.video import VideoInfo


@dataclass(frozen=True)
class NoOptions:
    pass


class Mode:
    """A policy on top of the engine: it revises the plan of each picture, and never sees bits."""

    #: The dataclass of the config section that bears the mode's name; see `config.options`.
    Options: ClassVar[type[Any]] = NoOptions

    def __init__(self, config: Config, info: VideoInfo) -> None:
        self.config = config
        self.info = info

    def plan(self, draft: PicturePlan) -> PicturePlan:
        """Called for each picture in coding order. A P picture may be made an I picture."""
        return draft
