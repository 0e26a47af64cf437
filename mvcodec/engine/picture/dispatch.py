"""Two ways to have plans coded on several threads, which give the same bytes."""

from collections.abc import Sequence
from typing import Any, Protocol

from mvcodec.engine.picture.coder import Coded, PictureCoder, repaired
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.native.conveyor import Conveyor
from mvcodec.native.deciding import Task
from mvcodec.native.layout import PictureType


class Dispatcher(Protocol):
    def start(self, plan: PicturePlan, references: Sequence[Any]) -> Any:
        """Returns a ticket. `references` are the tickets of the plan's own."""

    def wait(self, ticket: Any) -> Coded: ...

    def cancel(self, ticket: Any) -> None:
        """Any that are predicted from it must be cancelled too."""


class AsJobs:
    """Each picture starts once its references have ended, and may depend on how they came out."""

    def __init__(self, coder: PictureCoder, scheduler: Scheduler) -> None:
        self._coder, self._scheduler = coder, scheduler

    def start(self, plan: PicturePlan, references: Sequence[Job[Coded]]) -> Job[Coded]:
        return self._scheduler.submit(
            lambda ready: self._coder.code(plan.blended(), ready[: len(references)]),
            [*references, plan.heirs.job] if plan.heirs else references,
            urgent=plan.type != PictureType.B,
        )

    def wait(self, ticket: Job[Coded]) -> Coded:
        return self._scheduler.wait(ticket)

    def cancel(self, ticket: Job[Coded]) -> None:
        ticket.cancelled = True


class _Ticket:
    __slots__ = ("coded", "task")

    def __init__(self, task: Task) -> None:
        self.task = task
        self.coded: Coded | None = None


class OnConveyor:
    """The caller does all the Python ahead, so other threads never wait for the interpreter; and
    each picture follows its references down their rows."""

    def __init__(self, coder: PictureCoder, scheduler: Scheduler) -> None:
        self._coder, self._scheduler = coder, scheduler
        self._conveyor = Conveyor()

    def start(self, plan: PicturePlan, references: Sequence[_Ticket]) -> _Ticket:
        if plan.active is not None and references:
            plan = repaired(plan, self.wait(references[-1]))
        after = [each.task for each in references]
        before = after[0].parameters if len(after) == 1 else None
        task = self._coder.task_for(plan.blended(), [each.picture for each in after], before)
        self._scheduler.offer(self._conveyor.drain, task.bands)  # first, since it refuses a fork
        self._conveyor.add(task, after)
        return _Ticket(task)

    def wait(self, ticket: _Ticket) -> Coded:
        if not ticket.coded:
            self._scheduler.offer(self._conveyor.drain, self._conveyor.length - 1)
            ticket.coded = self._coder.finished(self._conveyor.finish(ticket.task))
        return ticket.coded

    def cancel(self, ticket: _Ticket) -> None:
        self._conveyor.drop(ticket.task)
