"""Pictures that wait to be coded, and that threads take from without coming back to Python."""

from collections.abc import Sequence
from ctypes import addressof, byref, string_at

from mvcodec.native.deciding import Decided, Task
from mvcodec.native.layout import CConveyor
from mvcodec.native.library import Recruit, brief_kernels, kernels


class Conveyor:
    """One thread adds tasks and finishes them. Any number of others may `drain` it meanwhile."""

    def __init__(self) -> None:
        self._line = byref(CConveyor())
        #: C works on their arrays, and reads the progress of the tasks that each comes after.
        self._held: dict[Task, Sequence[Task]] = {}
        self._brief = brief_kernels()

    def add(self, task: Task, after: Sequence[Task] = ()) -> None:
        """`after` made its references, and were added earlier."""
        for direction, each in enumerate(after):
            if each in self._held:
                task.state.after[direction] = addressof(each.state)
        self._held[task] = after
        self._brief.mv_convey(self._line, task.pointer)

    @property
    def length(self) -> int:
        return len(self._held)

    def drain(self) -> None:
        kernels().mv_drain(self._line)

    def finish(self, task: Task) -> Decided:
        """The caller works while it waits."""
        data = self._ended(task)
        if task.state.dropped:
            raise MemoryError
        return task.decided(data)

    def drop(self, task: Task) -> None:
        """What has not been started of it never is."""
        if task in self._held:
            task.state.dropped = 1
            self._ended(task)

    def _ended(self, task: Task) -> bytes:
        kernels().mv_await(self._line, task.pointer)
        data = string_at(task.state.data, task.state.size)
        self._brief.mv_release(task.pointer)
        del self._held[task]
        return data

    def __del__(self) -> None:
        for task in self._held:
            self._brief.mv_release(task.pointer)


def decide(task: Task, recruit: Recruit | None = None) -> Decided:
    """One picture by itself, whose references are whole."""
    conveyor = Conveyor()
    conveyor.add(task)
    if recruit and task.bands > 1:
        recruit(conveyor.drain, task.bands - 1)
    return conveyor.finish(task)
