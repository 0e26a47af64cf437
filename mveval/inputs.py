"""Opens the videos to be measured, so that like is compared with like."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain, islice, product
from typing import NamedTuple

from mvcodec import Config, ConfigError, Frame, Video, load_config
from mvcodec.errors import log, muted
from mvcodec.lab.files import Location, path_of, suffix_of
from mvcodec.lab.reading import Conformer, Needs, Source, Timed, conformed, open_source
from mvcodec.video import DEFAULT_FPS, closer
from mvcodec.video.quality import squared_error
from mvcodec.video.tags import UNSPECIFIED, UNTAGGED

#: The settings that repeat, on the reference, what mvenc did to its source.
CONFORMING = ("start", "duration", "rate", "crop", "scale", "fit", "aspect", "background", "target")
#: The frames on which two readings of the reference are tried.
_TRIED = 4


class Measured(NamedTuple):
    video: Video
    #: Of its file, if that is coded video.
    bytes: int | None


def _coded_bytes(location: Location, source: Source) -> int | None:
    path = path_of(location)
    return path.stat().st_size if path and path.is_file() and not source.raw else None


class _Opened:
    """A source whose first frames can be conformed in several ways before one is chosen."""

    def __init__(self, source: Source, config: Config) -> None:
        self.source, self.config = source, config
        self._rest = source.read(config.start)
        self._head = list(islice(self._rest, _TRIED))

    def _needs(self, bt601: bool) -> Needs:
        return Needs(bt601, as_stored=not (self.config.rate or self.config.start))

    def head(self, bt601: bool = False, deinterlace: bool = False) -> list[Frame]:
        with muted():
            config = replace(self.config, deinterlace=deinterlace)
            conformer = Conformer(self.source, config, self._needs(bt601))
            frames = chain.from_iterable(map(conformer.push, [*self._head, None]))
            return list(islice(frames, _TRIED - 1))

    def _watched(self) -> Iterator[Timed]:
        uneven, expected = False, None
        for timed in chain(self._head, self._rest):
            late = expected is not None and abs(timed.time - expected) * self.source.fps > 0.75
            if late and not uneven and self._needs(False).as_stored:
                uneven = True
                log.info(f"{self.source.name}: its frame rate varies; frames are paired as stored")
            expected = timed.time + float(1 / self.source.fps)
            yield timed

    def video(self, bt601: bool = False, deinterlace: bool = False) -> Video:
        source = self.source._replace(
            read=lambda _: self._watched(), close=closer(self._rest, self.source)
        )
        return conformed(source, replace(self.config, deinterlace=deinterlace), self._needs(bt601))

    @property
    def needs_tags(self) -> bool:
        return self.source.look.colour.luma_shares != UNTAGGED.luma_shares


def _like(reference: _Opened, tests: Sequence[_Opened]) -> list[Video]:
    """An encode may have changed the matrix or deinterlaced. Where tags cannot tell whether it
    did, as in raw video or MPEG-1, the first frames do."""
    colours = [each.source.look.colour for each in (reference, *tests)]
    mixed = len({each.luma_shares for each in colours if each.matrix != UNSPECIFIED}) > 1
    woven = reference.source.look.first_field and not tests[0].source.look.first_field
    matrices = [True] if mixed else [False, True][: 1 + reference.needs_tags]
    ways = list(product(matrices, [False, True][: 1 + bool(woven and not reference.source.raw)]))

    def error(way: tuple[bool, bool]) -> int:
        pairs = zip(reference.head(*way), tests[0].head(way[0]), strict=False)
        return sum(sum(map(squared_error, a, b)) for a, b in pairs if a.size == b.size)

    bt601, deinterlace = min(ways, key=error) if len(ways) > 1 else ways[0]
    if bt601:
        log.info("the videos' colours are coded differently, and are compared in BT.601")
    if deinterlace:
        log.info(f"{reference.source.name}: it is deinterlaced, as the other seems to be")
    return [reference.video(bt601, deinterlace), *(test.video(bt601) for test in tests)]


def _warn_of_rates(opened: Sequence[_Opened], videos: Sequence[Video]) -> None:
    rates = [
        video.info.fps for each, video in zip(opened, videos, strict=True) if not each.config.fps
    ]
    if rates and max(rates) / min(rates) > 1.02:
        listed = " and ".join(f"{float(rate):.5g}" for rate in rates)
        log.warning(
            f"the videos have {listed} frames/s, and frames are paired by their number; "
            "if the encode dropped or repeated any, give its --rate"
        )


@contextmanager
def open_together(
    locations: Sequence[Location], settings: Mapping[str, object]
) -> Iterator[list[Measured]]:
    """The first is the reference. A raw file takes its size from one that has a header."""
    if list(locations).count("-") > 1:
        raise ConfigError("only one video can come from standard input")
    given = {key: value for key, value in settings.items() if value is not None}
    plain = {key: value for key, value in given.items() if key not in CONFORMING}
    opened: dict[int, _Opened] = {}
    with ExitStack() as stack:
        for index in sorted(range(len(locations)), key=lambda i: suffix_of(locations[i]) == ".yuv"):
            config = load_config(None, **(plain if index else given))
            if suffix_of(locations[index]) == ".yuv":
                # Its rate matters only if it is to be retimed, and its size may differ if scaled.
                conforming = not index and given != plain
                sizes = (frame.size for each in opened.values() for frame in each.head()[:1])
                size = config.size or (None if conforming else next(sizes, None))
                config = replace(config, size=size, fps=None if conforming else DEFAULT_FPS)
            source = open_source(locations[index], config, strict=True)
            stack.callback(source.close)
            opened[index] = _Opened(source, config)
        reference, *tests = in_order = [opened[index] for index in sorted(opened)]
        videos = [stack.enter_context(video) for video in _like(reference, tests)]
        if "frames" in given:  # without it, lengths that differ are an error
            _warn_of_rates(in_order, videos)
        sizes_in_bytes = map(_coded_bytes, locations, (each.source for each in in_order))
        yield list(map(Measured, videos, sizes_in_bytes))
