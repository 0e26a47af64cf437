"""Pictures that are ready for C to read, and a queue of them that threads share: see tasks.c."""

from collections import deque
from ctypes import Structure, addressof, byref, c_char_p, c_int32, c_size_t, c_void_p
from typing import NamedTuple

from mvcodec.native.layout import FAULTS, CPicture, CReadPosition
from mvcodec.native.library import kernels

MAX_WAITING = 64


class Damage(NamedTuple):
    """Why and where the reading of a picture stopped."""

    cause: str
    byte: int
    macroblock: int

    @property
    def swallowed_next(self) -> bool:
        """Whether it is whole, and is followed by the slices of one that lost its header."""
        return self.cause == FAULTS[max(FAULTS)]


class Task(Structure):
    """The reading of one frame."""

    _fields_ = (
        ("picture", c_void_p),
        ("data", c_char_p),
        ("size", c_size_t),
        ("first_bit", c_int32),
        ("interlaced", c_int32),
        ("second", c_void_p),
        ("stop", CReadPosition),
        ("fault", c_int32),
        ("done", c_int32),
    )
    _kept: object

    @classmethod
    def of(cls, picture: CPicture, data: bytes, first_bit: int, owners: object) -> "Task":
        """`owners` hold the memory that the picture points to."""
        task = cls(addressof(picture), data, len(data), first_bit)
        task._kept = picture, owners
        return task

    def add_field(self, second: "Task") -> None:
        self.second, self._kept = addressof(second), (self._kept, second)

    def run(self) -> "Task":
        kernels().mv_run_task(byref(self))
        return self

    @property
    def stopped_in_second_field(self) -> bool:
        return self.fault < 0

    def damage(self) -> Damage | None:
        """Once it is done."""
        if not self.fault:
            return None
        if self.fault < 0 and not self.interlaced:
            raise MemoryError
        return Damage(FAULTS[abs(self.fault)], self.stop.byte, self.stop.address)


class _CQueue(Structure):
    _fields_ = (
        ("vacancies", c_int32),
        ("count", c_int32),
        ("locked", c_int32),
        ("waiting", c_void_p * MAX_WAITING),
    )


class TaskQueue:
    """Tasks in coding order, for the thread that adds them and up to `helpers` others."""

    def __init__(self, helpers: int) -> None:
        self._library, self._queue = kernels(), byref(_CQueue(helpers))
        #: A helper holds the queue, and so these, for as long as it may be writing to them.
        self._unfinished: deque[Task] = deque()

    def add(self, task: Task) -> bool:
        """Returns whether one more helper is to `serve`."""
        assert len(self._unfinished) < MAX_WAITING
        self._unfinished.append(task)
        return self._library.mv_add_task(self._queue, byref(task))

    def serve(self) -> None:
        """Runs tasks until there are none."""
        self._library.mv_serve_tasks(self._queue)

    def finish(self, count: int) -> None:
        """Works until the oldest `count` are done, or all if there are fewer."""
        for _ in range(min(count, len(self._unfinished))):
            self._library.mv_finish_task(self._queue, byref(self._unfinished[0]))
            self._unfinished.popleft()

    def drop(self) -> None:
        """Starts no more."""
        self._library.mv_drop_tasks(self._queue)
