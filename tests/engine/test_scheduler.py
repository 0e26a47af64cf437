import gc
import weakref

import pytest

from mvcodec.engine.scheduler import Scheduler


@pytest.mark.parametrize("threads", [1, 4])
def test_a_job_gets_the_results_of_its_inputs(threads):
    scheduler = Scheduler(threads)
    jobs = [scheduler.submit(lambda _: 1), scheduler.submit(lambda _: 1)]
    for _ in range(28):
        jobs.append(scheduler.submit(sum, jobs[-2:]))
    assert scheduler.wait(jobs[-1]) == 832040


@pytest.mark.parametrize("threads", [1, 4])
def test_a_failure_reaches_whoever_waits_downstream(threads):
    scheduler = Scheduler(threads)
    failing = scheduler.submit(lambda _: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        scheduler.wait(scheduler.submit(sum, [failing]))


def test_a_finished_job_lets_go_of_its_inputs():
    scheduler = Scheduler(1)
    first = scheduler.submit(lambda _: 1)
    second = scheduler.submit(sum, [first])
    first = weakref.ref(first)
    scheduler.wait(second)
    gc.collect()
    assert first() is None
