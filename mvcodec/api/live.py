"""A live source: keeping up with it, and stopping it."""

import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from mvcodec.errors import log
from mvcodec.video import Frame, Repeat, VideoInfo

#: In seconds behind the source: where it is asked whether that runs in real time, and where
#: frames are left out if it does.
_SUSPECT, _TOO_LATE = 0.5, 0.25
#: A source that can give this many seconds from the future does not run in real time.
_AHEAD = 2.0
#: It does if this many frames in a row take at least this share of their time to come.
_WATCHED, _PACED = 4, 0.6
_MOST_HELD_BYTES = 400 << 20


class Clock(NamedTuple):
    """In seconds."""

    now: Callable[[], float] = time.monotonic
    #: Stands still while this process works, as it does to decode and scale a frame.
    idle: Callable[[], float] = lambda: time.monotonic() - time.process_time()


class Pacer:
    """Passes frames on. Where the encoder falls behind a source that runs in real time, it puts
    `Repeat`s, which take next to no time, in their place. Any other source loses nothing."""

    def __init__(self, frames: Iterable[Frame], info: VideoInfo, clock: Clock) -> None:
        self._frames, self._info, self._clock = iter(frames), info, clock
        self._period = float(1 / info.fps)
        #: The frames that have been read but not passed on, and how many have been read in all.
        self._held: deque[Frame] = deque()
        self._count = 0
        #: When the first frame would have come, had all come as promptly as the promptest.
        self._origin = math.inf
        self._real_time: bool | None = None
        self._warn_once = cache(log.warning)

    def _read(self) -> float | None:
        """Returns for how long it had to wait; None at the end."""
        idle = self._clock.idle()
        if (frame := next(self._frames, None)) is None:
            return None
        waited, origin = self._clock.idle() - idle, self._clock.now() - self._count * self._period
        self._origin = origin if waited > self._period / 2 else min(self._origin, origin)
        self._held.append(frame)
        self._count += 1
        return waited

    def _lateness(self) -> float:
        """Of the next frame to pass on."""
        return self._clock.now() - self._origin - (self._count - len(self._held)) * self._period

    def _runs_in_real_time(self) -> bool:
        """Reads ahead, until the source either runs dry or runs into the future."""
        waits: deque[float] = deque(maxlen=_WATCHED)
        origin, most = self._origin, _MOST_HELD_BYTES // self._info.size.frame_bytes
        while self._origin > origin - _AHEAD and (waited := self._read()) is not None:
            waits.append(waited)
            if sum(waits) >= _PACED * _WATCHED * self._period:
                return True
            if len(self._held) > most:
                log.warning(
                    "the encoder is behind; if its source runs in real time, delay will grow"
                )
                break
        return False

    def _too_late(self) -> bool:
        """Whether the next frame is to be left out."""
        if self._real_time is None and self._lateness() > _SUSPECT:
            self._real_time = self._runs_in_real_time()
        if not self._real_time or self._lateness() <= _TOO_LATE:
            return False
        if len(self._held) == 1:
            self._read()  # if that has to wait, it is only the source's clock that is slow
        if self._lateness() > _AHEAD:
            self._warn_once("even leaving frames out, the encoder cannot keep up; delay is growing")
        return self._lateness() > _TOO_LATE

    def __iter__(self) -> Iterator[Frame]:
        shown, left_out, in_a_row = None, 0, 0
        while self._held or self._read() is not None:
            too_late, frame = self._too_late(), self._held.popleft()
            if shown and too_late and in_a_row < self._info.fps:
                self._warn_once(
                    "the encoder is slower than its source, so frames are left out to keep up; "
                    "use a smaller --scale or a lower --rate"
                )
                left_out, in_a_row = left_out + 1, in_a_row + 1
                yield Repeat(*shown)
            else:
                shown, in_a_row = frame, 0
                yield frame
        if left_out:
            log.warning(f"{left_out} of {self._count} frames were left out to keep up")


@contextmanager
def until_signalled(
    frames: Iterable[Frame], hang_up: Callable[[], None]
) -> Iterator[Iterator[Frame]]:
    """Ctrl-C or SIGTERM ends the frames as if the source had. A second one acts as usual."""
    earlier = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}
    main = threading.current_thread() is threading.main_thread()
    earlier = {n: was for n, was in earlier.items() if main and was not in (None, signal.SIG_IGN)}
    stopped = False

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def stop(_number: int, _frame: object) -> None:
        nonlocal stopped
        stopped = True
        restore()
        hang_up()

    for number in earlier:
        signal.signal(number, stop)
    try:
        yield takewhile(lambda _: not stopped, frames)
    finally:
        restore()
