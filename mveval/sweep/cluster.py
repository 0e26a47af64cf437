"""Runs a sweep's jobs on Dask distributed."""

import logging
import warnings
from collections.abc import Sequence

from mvcodec import ConfigError, InputError
from mvcodec.errors import log
from mveval.sweep.jobs import Job
from mveval.sweep.workers import Finished, Runner, run_keyed

_CONNECT_SECONDS = 10


def cluster_runner(address: str) -> Runner:
    """The scheduler gives the jobs of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'mvcodec[cluster]'") from None
    for name in ("distributed", "distributed.client"):  # each has a level of its own
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")

    def connect() -> "distributed.Client":
        try:
            return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise ConfigError(f"--scheduler: expected tcp://HOST:PORT ({error})") from None
        except OSError:
            raise InputError(f"{address}: no Dask scheduler answers there") from None

    def run(jobs: Sequence[Job]) -> Finished:
        with connect() as client:
            if jobs and not client.nthreads():
                log.warning(f"{address}: it has no workers yet; waiting for one")
            keys = {client.submit(run_keyed, job, pure=False): job.key for job in jobs}
            for future in distributed.as_completed(keys, loop=client.loop):
                try:
                    result = future.result()[1]
                except Exception as error:  # the worker's own failure, or its death too often
                    result = {"error": f"{type(error).__name__}: {error}"}
                yield keys[future], result

    return run
