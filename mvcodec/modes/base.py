"""What every mode is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mvcodec.config.schema import FORMATS, Config, NoOptions

if TYPE_CHECKING:
    from mvcodec.engine.decoder import Decoded
    from mvcodec.engine.packets import Pipeline, Setup
    from mvcodec.engine.picture.plan import PicturePlan
    from mvcodec.engine.picture.source import Watcher
    from mvcodec.motion.regions import Labels, Mask
    from mvcodec.video import VideoInfo


class Regions(NamedTuple):
    """A mode's map of a picture, on a grid of macroblocks or of some fraction of one."""

    #: An outline is drawn wherever two adjacent numbers differ.
    labels: Labels
    highlighted: Mask


class Mode:
    """A policy on top of the engine, which never sees bits.

    A mode turns frames into packets through its `pipeline`. As a rule that is one run of the
    engine's loop, and the mode only revises each `plan`; but it may arrange loops as it likes.
    """

    #: The dataclass of the config section that bears the mode's name; see `config.options`.
    Options: ClassVar[type[Any]] = NoOptions
    formats: ClassVar[tuple[str, ...]] = FORMATS
    #: The suffix of the container that its packets make up, if they are no standard stream.
    container: ClassVar[str | None] = None
    #: For a legend: what its `regions` outline, and what they highlight.
    region_names: ClassVar[tuple[str, str]] = ("outline", "highlighted")

    def __init__(self, config: Config, info: VideoInfo) -> None:
        self.config = config
        self.info = info

    @classmethod
    def built_on(cls) -> str:
        """The built-in mode whose defaults a user's mode starts from: the one that it extends."""
        homes = (each.__module__.split(".") for each in cls.__mro__ if each is not Mode)
        return next((home[2] for home in homes if home[:2] == ["mvcodec", "modes"]), Config.mode)

    def pipeline(self, setup: Setup) -> Pipeline:
        from mvcodec.engine.loop import standard_loop

        return standard_loop(self.config, self.info, self.plan, setup, self.watcher)

    def watcher(self) -> Watcher | None:
        """A new one for each pass over the frames. It sees them before the look-ahead does."""
        return None

    def plan(self, draft: PicturePlan) -> PicturePlan:
        """Called for each picture in coding order. A P picture may be made an I picture."""
        return draft

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """What `mvdec --overlay regions` draws for a picture that this mode wrote."""
        return None

    @staticmethod
    def regions_between(before: Decoded, after: Decoded) -> Regions | None:
        """The same from its two anchors, for a B picture that has no `regions` of its own."""
        return None
