"""Runs a plan's jobs in parallel, keeping each result so that a stopped sweep can resume."""

import json
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from mvcodec import OutputError, write_video
from mvcodec.commands.running import Progress
from mvcodec.commands.tables import write_json
from mvcodec.errors import log
from mvcodec.lab.reading import read_stored
from mvcodec.lab.runs import find_mode, usable_cores
from mveval import ffmpeg
from mveval.sweep.jobs import Job, Prepared, Result, sha256_of
from mveval.sweep.plan import Clip, EncoderSpec, Plan
from mveval.sweep.results import Results, gather

#: Runs jobs somewhere, and yields each one's key and result as it finishes.
Runner = Callable[[Sequence[Job]], Iterator[tuple[str, Result]]]


def run_keyed(job: Job) -> tuple[str, Result]:
    return job.key, job.run()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports it, and ends the pool


def local_runner(workers: int = 0) -> Runner:
    def run(jobs: Sequence[Job]) -> Iterator[tuple[str, Result]]:
        count = min(workers or usable_cores(), len(jobs))
        if count <= 1:
            yield from map(run_keyed, jobs)
            return
        with multiprocessing.get_context("spawn").Pool(count, _ignore_interrupts) as pool:
            yield from pool.imap_unordered(run_keyed, jobs)

    return run


def _prepare(clip: Clip, path: Path) -> Prepared:
    with read_stored(clip.path, clip.reading) as video:
        write_video(video, path)
    with read_stored(path) as video:
        return Prepared(clip.name, path.resolve(), video.info, sha256_of(path))


def _decoder(plan: Plan, encoder: EncoderSpec) -> str:
    if encoder.settings and find_mode(encoder.settings["mode"]).container:
        return "mvdec"
    if plan.decoder != "auto":
        return plan.decoder
    return "ffmpeg" if ffmpeg.find() else "mvdec"


def _kept(path: Path) -> Result | None:
    try:
        return dict(json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):
        return None


def run_sweep(plan: Plan, folder: Path, runner: Runner, progress: Progress) -> Results:
    """Works in `folder`. A job that fails is reported, and tried again by the next run."""
    try:
        for part in ("clips", "jobs"):
            (folder / part).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot write it: {error.strerror}") from None
    clips = [_prepare(clip, folder / "clips" / f"{n}.y4m") for n, clip in enumerate(plan.clips)]
    vmaf = plan.vmaf and ffmpeg.has_vmaf()
    jobs = [
        Job(clip, encoder, point, _decoder(plan, encoder), vmaf, plan.timeout)
        for clip in clips
        for encoder in plan.encoders
        for point in encoder.points
    ]
    done = {job.key: kept for job in jobs if (kept := _kept(folder / "jobs" / f"{job.key}.json"))}
    if done:
        log.info(f"resuming: {len(done)} of {len(jobs)} jobs are done")
    for key, result in runner([job for job in jobs if job.key not in done]):
        done[key] = result
        if "error" not in result:
            write_json(folder / "jobs" / f"{key}.json", result)
        progress(len(done), len(jobs))
    results = gather(plan, clips, [(job, done[job.key]) for job in jobs])
    results.write(folder)
    return results
