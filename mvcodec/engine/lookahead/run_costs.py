"""What a run of B pictures and its anchor would cost for each frame: estimated, or by trial."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import BASE, inherited_share
from mvcodec.engine.lookahead.trial import Trials
from mvcodec.engine.picture.plan import PicturePlan, draft_for
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.scheduler import Scheduler

#: What an anchor's residual costs against a B picture's, before what others inherit is added.
#: In MPEG-4 anchors are cheaper, since only they have four vectors and intra macroblocks.
_ANCHOR_WEIGHT, _ANCHOR_WEIGHT_IN_MPEG4 = 1.6, 0.9

#: In a trial, an anchor's importance is the first over what its inherited share lacks of the
#: second. That share is taken over a run of this length, so that it favours none.
_IMPORTANCE, _FORGETTING, _TYPICAL_RUN = 2.2, 1.05, 4
#: Trials predict from source pictures. A real anchor also spends about this many bits on each
#: macroblock in making good its reference's error.
_REPAIR_BITS = 12

#: For each picture, the sets of references to measure it against.
Wanted = dict[SourcePicture, list[tuple[SourcePicture, ...]]]


def measure(wanted: Wanted, scheduler: Scheduler) -> None:
    """Side by side. Each picture keeps what is found, which depends on no other of them."""
    scheduler.each(lambda p: [p.least_costs(each) for each in wanted[p]], wanted)


def _middle(between: Sequence[SourcePicture]) -> SourcePicture:
    return between[len(between) // 2]


class Estimates:
    """From the half-size motion. The middle B picture stands for them all."""

    def __init__(self, config: Config, scheduler: Scheduler) -> None:
        self._qp, self._scheduler = config.qp, scheduler
        self._weight = _ANCHOR_WEIGHT_IN_MPEG4 if config.syntax == "mpeg4" else _ANCHOR_WEIGHT

    def costs(
        self, before: SourcePicture, frames: Sequence[SourcePicture], lengths: range
    ) -> list[float]:
        """Of the runs of these lengths at the start of `frames`."""
        wanted: Wanted = defaultdict(list)
        for length in lengths:
            *between, anchor = frames[:length]
            wanted[anchor].append((before,))
            if between:
                wanted[_middle(between)].append((before, anchor))
        measure(wanted, self._scheduler)
        return [self._cost(before, frames[:length]) / length for length in lengths]

    def _cost(self, before: SourcePicture, run: Sequence[SourcePicture]) -> float:
        *between, anchor = run
        left = anchor.least_costs((before,))
        # The more is inherited, the finer anchors are quantised, and the dearer each one is.
        share = inherited_share(left, anchor.intra_costs, self._qp)
        cost = (self._weight + float(share.sum()) / share.size) * int(left.sum())
        if between:
            cost += len(between) * int(_middle(between).least_costs((before, anchor)).sum())
        return cost


class ByTrial:
    """Every picture of every run is coded. That sees held frames, and motion that lands on whole
    pixels, both of which half-size estimates miss."""

    def __init__(self, qp: float, scheduler: Scheduler, trials: Trials) -> None:
        self._qp, self._scheduler, self._trials = qp, scheduler, trials

    def _try(self, plan: PicturePlan, _: object) -> float:
        return self._trials.cost(plan.but(free_qp=True))

    def costs(
        self, before: SourcePicture, frames: Sequence[SourcePicture], lengths: range
    ) -> list[float]:
        typical, qp = frames[:_TYPICAL_RUN][-1], BASE * self._qp
        share = inherited_share(typical.least_costs((before,)), typical.intra_costs, self._qp)
        finer = (_IMPORTANCE / (_FORGETTING - share)) ** -0.5
        runs = []
        for length in lengths:
            *between, anchor = frames[:length]
            plans = [draft_for(anchor, (before,), qp).coarsened(finer)]
            plans += (draft_for(each, (before, anchor), qp) for each in between)
            runs.append([self._scheduler.submit(partial(self._try, p), urgent=True) for p in plans])
        repair = _REPAIR_BITS * share.size
        return [(sum(map(self._scheduler.wait, jobs)) + repair) / len(jobs) for jobs in runs]
