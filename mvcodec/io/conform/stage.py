"""The one conforming stage, whichever reader and decoder a source came through."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple

from mvcodec.config import Config
from mvcodec.config.targets import load_target
from mvcodec.errors import log
from mvcodec.io.conform.clock import Clock, LiveClock
from mvcodec.io.conform.layout import Layout, canvas_for, layout_for, upright
from mvcodec.io.timed import Look, Source, Timed, check_size
from mvcodec.video import MAX_SIDE, Frame, Video, VideoInfo, closer
from mvcodec.video.tags import BT601, BT709, FROM_RGB, LUMA_SHARES, UNSPECIFIED, Colour

if TYPE_CHECKING:
    from mvcodec.io.conform.filters import Deinterlacer
    from mvcodec.io.conform.paint import Painter

#: MPEG-2 and MPEG-4 have no code for the matrices from this one on.
_BT2020 = 9
#: Raw video within this share of a rate that its format can signal is relabelled to that.
_NEAR = 0.01


class Needs(NamedTuple):
    """What the frames are wanted for."""

    #: Whether they will be shown as BT.601, whatever their tags.
    bt601: bool = True
    #: The frame rates that can be signalled, if not all.
    rates: Sequence[Fraction] = ()
    #: Whether each stored frame is to be given once, whatever its time.
    as_stored: bool = False


def _colour_for(colour: Colour, needs: Needs) -> Colour:
    if colour.is_hdr:
        return FROM_RGB
    if colour.matrix not in LUMA_SHARES:
        return colour._replace(matrix=UNSPECIFIED, full_range=False)
    if needs.bt601 and colour.luma_shares != LUMA_SHARES[BT601]:
        return colour._replace(matrix=BT601, full_range=False)
    unsignalled = colour.matrix >= _BT2020 and not needs.as_stored
    return colour._replace(matrix=BT709 if unsignalled else colour.matrix, full_range=False)


def _nearest(fps: Fraction, rates: Iterable[Fraction]) -> Fraction:
    """Best of all is one that shows every frame, or every second or third, equally long."""

    def judder(rate: Fraction) -> tuple[Fraction, Fraction]:
        ratio = max(rate / fps, fps / rate)
        uneven = abs(ratio / round(ratio) - 1)
        return (uneven if uneven < 0.03 else Fraction(1)), abs(rate - fps)

    return min(rates, key=judder)


def _rates(source: Source, config: Config, needs: Needs) -> tuple[Fraction, Fraction]:
    """The rate at which the source's frames are taken to come, and the rate to code."""
    fps, pictures = config.fps or source.fps, load_target(config.target).pictures
    if config.rate:
        return fps, config.rate
    if pictures:
        return fps, _nearest(fps, (rate for _, rate in pictures))
    if not needs.rates or (config.fps and not config.target):
        return fps, fps
    closest = min(needs.rates, key=lambda rate: abs(rate - fps))
    if 1e-4 < abs(closest / fps - 1) < _NEAR:
        relabel = source.raw and config.audio in (True, False)
        return closest if relabel else fps, closest
    if fps > closest == max(needs.rates) and (config.target or not source.raw):
        return fps, _nearest(fps, sorted(needs.rates)[-3:])
    return fps, fps


class Conformer:
    """Takes a source's frames, one at a time, and gives those that `info` describes."""

    def __init__(self, source: Source, config: Config, needs: Needs) -> None:
        self._source, self._config = source, config
        self._fps, rate = _rates(source, config, needs)
        sizes = (size for size, each in load_target(config.target).pictures if each == rate)
        self._canvas = canvas = canvas_for(source.look, config, next(sizes, None))
        check_size(source.name, canvas.size, MAX_SIDE)
        #: How many of the source's own seconds pass in one of the result's.
        self.speed = self._fps / source.fps
        self._start = config.start * float(self.speed)
        self._clock = None
        if rate != self._fps or config.start or not (source.steady or needs.as_stored):
            self._clock = (LiveClock if config.live else Clock)(
                source.fps, rate / self.speed, self._start
            )
        length = source.length and max(round((source.length / self._fps - config.start) * rate), 0)
        colour = _colour_for(source.look.colour, needs)
        self.info = VideoInfo(*canvas.size, rate, canvas.pixel_aspect, length, colour)
        self._deinterlacer: Deinterlacer | None = None
        self._painter: Painter | None = None
        #: The look of the last picture, its layout, and whether it is already as it should be.
        self._look: Look | None = None
        self._layout: Layout
        self._as_it_is = False
        self._warned: set[str] = set()
        self._say_what_changes()

    def _say_what_changes(self) -> None:
        (name, look, *_), config, info = self._source, self._config, self.info
        size = config.crop.size if config.crop else upright(look)[0]
        reason = f"for {config.target}" if config.target else f"for {config.format}"
        if size != info.size and not config.scale:
            log.info(f"{name}: {size} is made {info.size} {reason}")
        if (fps := config.fps or self._source.fps) != info.fps and not config.rate:
            how = "relabelled as" if self._fps == info.fps else "retimed to"
            log.info(f"{name}: {float(fps):.5g} frames/s is {how} {float(info.fps):.5g} {reason}")
        if look.colour.is_hdr:
            log.info(f"{name}: it is HDR, and is tone-mapped")
        elif look.colour.matrix not in (*LUMA_SHARES, UNSPECIFIED):
            log.warning(f"{name}: its colour matrix, {look.colour.matrix}, is taken for BT.601")

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning(f"{self._source.name}: {message}")

    def _progressive(self, timed: Timed | None) -> Iterable[Timed]:
        wish = self._config.deinterlace
        if timed and not self._deinterlacer and (wish or (timed.look.first_field and wish is None)):
            from mvcodec.io.libav import has_av

            if wish or (has_av() and not self._source.raw):
                from mvcodec.io.conform.filters import Deinterlacer

                self._deinterlacer = Deinterlacer(everything=bool(wish))
                if not wish:
                    log.info(f"{self._source.name}: it is interlaced, and is deinterlaced")
            else:
                self._warn_once("it is interlaced, and is coded as frames; try --deinterlace")
        return self._deinterlacer.push(timed) if self._deinterlacer else filter(None, [timed])

    def _lay_out(self, look: Look) -> None:
        first = self._source.look
        if look.size != first.size:
            self._warn_once(f"its size changes; every frame is scaled to {self.info.size}")
        self._look, self._layout = look, layout_for(look, first, self._config.crop, self._canvas)
        whole = (0, 0, *self.info.size)
        in_place = self._layout == (whole, look.size, whole) and not any(look.orientation)
        self._as_it_is = in_place and look.colour == self.info.colour

    def _painted(self, timed: Timed) -> Frame:
        if timed.look != self._look:
            self._lay_out(timed.look)
        if self._as_it_is and isinstance(timed.pixels, Frame) and timed.alpha is None:
            return timed.pixels
        if not self._painter:
            from mvcodec.io.conform.paint import Painter

            self._painter = Painter(self._canvas, self.info.colour, self._config.background)
        return self._painter.paint(timed, self._layout)

    def _timed(self, timed: Timed | None) -> Iterator[Frame]:
        shown = self._clock.push(timed) if self._clock else [(timed, 1)] if timed else []
        for each, ticks in shown:
            yield from repeat(self._painted(each), ticks)

    def push(self, timed: Timed | None) -> Iterator[Frame]:
        """Takes the next frame, or None at the end."""
        for each in self._progressive(timed):
            yield from self._timed(each)
        if timed is None:
            yield from self._timed(None)

    def conclude(self) -> None:
        """Gives the warnings that are due, however far it has come."""
        if (
            self._clock
            and self._clock.changed
            and self._fps == self.info.fps
            and not self._config.rate
        ):
            self._warn_once(
                f"its frame rate varies; {self._clock.changed} frames were repeated or dropped "
                f"to keep its timing at {float(self._fps):.5g} frames/s"
            )
        if self._painter and self._painter.showed_anything is False:
            self._warn_once("every frame is wholly transparent")

    def video(self) -> Video:
        """The part of the source that the config selects. Closing it leaves the source open."""
        config, stored = self._config, self._source.read(self._start)

        def frames() -> Iterator[Frame]:
            for timed in stored:
                yield from self.push(timed)
            yield from self.push(None)

        def close() -> None:
            closer(stored)()
            self.conclude()

        most = config.duration and max(round(config.duration * self.info.fps), 1)
        limits = [limit for limit in (config.frames, most) if limit]
        return Video(self.info, frames(), close).window(config.skip, min(limits, default=None))


def conformed(source: Source, config: Config, needs: Needs) -> Video:
    """Closing it closes the source."""
    try:
        video = Conformer(source, config, needs).video()
    except BaseException:
        source.close()
        raise
    return Video(video.info, video, closer(video, source))
