"""A container that is read once, for its pictures and its sound, on one unbroken clock."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.libav import import_av, open_container
from mvcodec.io.timed import INTERLEAVE
from mvcodec.video import Box, Size

#: Where a format's clock may restart, a longer silence of every stream is taken for that.
#: Elsewhere it is a pause, unless it is longer than the file says that it is, or than a day.
_LONGEST_PAUSE, _DAY = 60.0, 86400.0
#: A stream's clock has restarted if it goes back by more seconds than this.
_STEP_BACK = 0.5
_MOST_PEEKED_BYTES = 32 << 20


class _Timeline:
    """Closes the jumps in a file's timestamps, and moves every stream by the same amount."""

    def __init__(self, longest_pause: float) -> None:
        self._longest_pause = longest_pause
        #: In seconds. By stream: what is added to its times, and where its last packet starts.
        self._shifts: dict[int, float] = {}
        self._starts: dict[int, float] = {}
        self._newest_shift = 0.0
        self.end = -math.inf
        self.jumps = 0

    def _fits(self, index: int, time: float) -> bool:
        since = time - self._starts.get(index, time)
        return since >= -_STEP_BACK and (not self._starts or time <= self.end + self._longest_pause)

    def place(self, packet: Any) -> None:
        index, tick = packet.stream.index, float(packet.time_base)
        shift = self._shifts.get(index, self._newest_shift)
        if packet.dts is not None:
            if not self._fits(index, packet.dts * tick + shift):
                if not self._fits(index, packet.dts * tick + self._newest_shift):
                    self._newest_shift, self.jumps = self.end - packet.dts * tick, self.jumps + 1
                shift = self._newest_shift
            self._shifts[index], self._starts[index] = shift, packet.dts * tick + shift
            self.end = max(self.end, self._starts[index] + (packet.duration or 0) * tick)
        for name in ("pts", "dts") if shift else ():
            if (stamp := getattr(packet, name)) is not None:
                setattr(packet, name, stamp + round(shift / tick))


class Container:
    """Gives the packets of the main video stream, and is the `Soundtrack` of the main sound.

    Sound is kept, from `keep_sound_from` seconds on, until it is taken.
    """

    def __init__(self, source: Input, format: str | None = None, holding: str = "video") -> None:
        self.name, self._source, self.live = source.name, source, source.live
        self.file = open_container(source, format, holding)
        self._av = import_av(source.name)
        self.video: Any = self.file.streams.best("video") if holding == "video" else None
        self.stream = self.file.streams.best("audio")
        flags, known = self.file.format.flags, self._av.format.Flags
        self.may_restart = bool(flags & known.ts_discont.value)
        self.has_times = not flags & known.no_timestamps.value
        self.origin, self.keep_sound_from = 0.0, -math.inf
        #: Why the packets ended before the file did.
        self.fault: str | None = None
        self._pictures: deque[Any] = deque()
        self._sounds: deque[Any] = deque()
        self._latest = -math.inf
        self._restart()

    def _restart(self) -> None:
        stated = (self.file.duration or 0) / 1e6
        pause = _LONGEST_PAUSE if self.may_restart else max(stated or _DAY, _LONGEST_PAUSE)
        self._timeline = _Timeline(pause)
        self._packets = self.file.demux([each for each in (self.video, self.stream) if each])
        self._pictures.clear()
        self._sounds.clear()

    def _read_one(self) -> bool:
        try:
            packet = next(self._packets, None)
        except (self._av.FFmpegError, IndexError) as error:  # the latter, of a stream that is new
            packet, self.fault = None, str(getattr(error, "strerror", "a new stream")).lower()
        if packet is not None and packet.size:
            self._timeline.place(packet)
            stamp = packet.dts if packet.pts is None else packet.pts
            self._latest = max(
                self._latest, ((stamp or 0) + (packet.duration or 0)) * float(packet.time_base)
            )
            if self.video and packet.stream.index == self.video.index:
                self._pictures.append(packet)
            elif self._timeline.end - self.origin + INTERLEAVE >= self.keep_sound_from:
                self._sounds.append(packet)
        return packet is not None

    def sound_starts(self) -> float:
        first = self._sounds[0].pts if self._sounds else self.stream.start_time
        return float((first or 0) * self.stream.time_base) - self.origin

    def drop_sound(self) -> None:
        self.keep_sound_from = math.inf
        self._sounds.clear()

    def peek(self, count: int) -> list[Any]:
        """The next video packets, which `pictures` will give too; fewer if they are large."""
        while (
            len(self._pictures) < count
            and sum(packet.size for packet in self._pictures) < _MOST_PEEKED_BYTES
            and self._read_one()
        ):
            pass
        return list(self._pictures)

    def pictures(self) -> Iterator[Any]:
        while self._pictures or self._read_one():
            if self._pictures:
                yield self._pictures.popleft()

    def packets(self, until: float, *, last: bool) -> Iterator[Any]:
        while True:
            while self._sounds:
                packet = self._sounds[0]
                if packet.pts is not None and packet.pts * packet.time_base - self.origin >= until:
                    return
                yield self._sounds.popleft()
            beyond = self._timeline.end - self.origin > until + INTERLEAVE
            if (self.video and not last) or beyond or not self._read_one():
                return
            self._pictures.clear()

    def seek(self, seconds: float) -> bool:
        """To a key frame at about that time of the source, if it can."""
        stream = self.video or self.stream
        if not (self._source.path and self.has_times) or self._timeline.jumps:
            return False
        try:
            self.file.seek(round((self.origin + seconds) / stream.time_base), stream=stream)
        except self._av.FFmpegError:
            return False
        self._restart()
        return True

    def visible(self, size: Size) -> Box | None:
        """The container's own crop, which PyAV tells only in its description of the file."""
        logging, index = self._av.logging, self.video.index
        level = logging.get_level()
        logging.set_level(logging.INFO)
        try:
            text = self.file.dumps_format()
        finally:
            logging.set_level(level)
        pattern = rf"#0:{index}\b(?:(?!#0:).)*?Frame cropping: \D*(\d+)\D+(\d+)\D+(\d+)\D+(\d+)"
        if not (found := re.search(pattern, text, re.DOTALL | re.IGNORECASE)):
            return None
        left, right, top, bottom = map(int, found.groups())
        box = Box(left, top, size.width - left - right, size.height - top - bottom)
        return box if min(box.size) > 0 else None

    def ends_early(self) -> bool:
        """Once all is read: whether the file says that it is longer."""
        if (
            self.may_restart
            or not self.file.duration
            or len(self.file.streams) > 1 + bool(self.stream)
        ):
            return False
        stated = self.file.duration / 1e6 + min(self.file.start_time or 0, 0) / 1e6
        slack = 0.25 + 4 / float(self.video.guessed_rate or 1)
        return -math.inf < self._latest < stated - slack

    def close(self) -> None:
        if self._timeline.jumps:
            log.warning(
                f"{self.name}: its clock jumps {self._timeline.jumps} times; the parts are joined"
            )
            self._timeline.jumps = 0
        self.file.close()
        self._source.close()


def read_sound(location: str, start: float) -> Container:
    """A file's sound alone, from about `start` seconds on."""
    source = Input(location)
    try:
        container = Container(source, holding="audio")
    except InputError:
        source.close()
        raise
    stream = container.stream
    container.origin = float((stream.start_time or 0) * stream.time_base)
    container.keep_sound_from = start
    if start > INTERLEAVE:
        container.seek(start - 1)
    return container
