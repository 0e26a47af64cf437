"""Puts packets in a container, with the source's sound beside them."""

from __future__ import annotations

import io
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from mvcodec.config import Config
from mvcodec.engine.packets import END, Packet
from mvcodec.errors import OutputError
from mvcodec.io.libav import import_av
from mvcodec.io.outputs import Output
from mvcodec.io.timed import Soundtrack
from mvcodec.io.write import pes
from mvcodec.io.write.audio import Copied, Recoded, sound_for
from mvcodec.io.write.library import LibraryContainer
from mvcodec.io.write.packs import medium_for
from mvcodec.io.write.program import ProgramStream
from mvcodec.io.write.transport import TransportStream
from mvcodec.io.write.units import Stamper, Unit
from mvcodec.video import VideoInfo


class Sound(NamedTuple):
    #: None is silence.
    track: Soundtrack | None
    #: The seconds of it that come before the first frame that is coded.
    start: float = 0
    #: Whether it may go on after the last.
    outlasts: bool = False


class _Container(Protocol):
    def picture(self, unit: Unit) -> None: ...

    def close(self) -> None: ...


def _sound_unit(packet: Any) -> Unit:
    tick = Fraction(packet.time_base.numerator, packet.time_base.denominator)
    return Unit(bytes(packet), packet.pts * tick, packet.pts * tick, packet.duration * tick)


class _Muxer:
    """`name` is the container's, as in the config. `stack` lets go of it if it is never closed."""

    def __init__(
        self,
        stack: ExitStack,
        output: Output,
        name: str,
        info: VideoInfo,
        config: Config,
        given: Sound | None,
    ) -> None:
        self._output, self._fps, self._given = output, info.fps, given
        self._stamper, self._frames = Stamper(info, config), 0
        self._container: _Container
        self._add_sound: Callable[[Any], object]
        if name in ("mpg", "vob") or (name == "ts" and config.live):
            # A stream of PyAV's codes the sound, and needs a file, though that is never written.
            av = given and import_av(f"{output.name}: its sound")
            file = av and stack.enter_context(av.open(io.BytesIO(), "w", "null"))
            self._container = ours = self._ours(name, info, config)
            self._add_sound = lambda packet: ours.sound(_sound_unit(packet))
        else:
            self._container = theirs = LibraryContainer(
                output, name, info, config, self._stamper.cadence
            )
            stack.callback(theirs.abandon)
            file, self._add_sound = theirs.file, theirs.file.mux
        self._sound: Copied | Recoded | None = None
        if given:
            self._sound = sound_for(given.track, file, given.start, config)

    def _ours(self, name: str, info: VideoInfo, config: Config) -> ProgramStream | TransportStream:
        if name == "ts":
            return TransportStream(self._output.write, config.syntax, bool(self._given))
        sound = self._given and (pes.PRIVATE if config.player.disc == "dvd" else pes.AUDIO)
        return ProgramStream(self._output.write, medium_for(name, info, config), sound, config.live)

    def write(self, packet: Packet) -> None:
        if packet.type == END:  # a container marks its own
            return
        for unit in self._stamper.units(packet):
            self._container.picture(unit)
        self._frames += 1
        self._carry_sound(float(self._frames / self._fps), last=False)
        self._output.raise_failure()

    def _carry_sound(self, seconds: float, last: bool) -> None:
        for packet in self._sound.until(seconds, last=last) if self._sound else ():
            self._add_sound(packet)

    def close(self) -> None:
        end = float(self._frames / self._fps)
        self._carry_sound(math.inf if self._given and self._given.outlasts else end, last=True)
        self._container.close()


@contextmanager
def muxing(
    output: Output, name: str, info: VideoInfo, config: Config, sound: Sound | None
) -> Iterator[Callable[[Packet], None]]:
    """Gives a function that takes each packet."""
    try:
        with ExitStack() as stack:
            muxer = _Muxer(stack, output, name, info, config, sound)
            yield muxer.write
            muxer.close()
    except Exception as error:
        if not ((av := sys.modules.get("av")) and isinstance(error, av.FFmpegError)):
            raise
        output.raise_failure()
        raise OutputError(f"{output.name}: cannot write it: {error.strerror.lower()}") from None
    output.raise_failure()
