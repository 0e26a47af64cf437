"""Runs a plan's jobs, keeping each result so that a stopped sweep can resume."""

import json
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from mvcodec import OutputError, write_video
from mvcodec.commands.running import Progress
from mvcodec.commands.tables import write_json
from mvcodec.errors import log
from mvcodec.lab.reading import read_stored
from mvcodec.lab.runs import find_mode
from mveval import ffmpeg
from mveval.sweep.jobs import Job, Prepared, Result
from mveval.sweep.plan import Clip, EncoderSpec, Plan, RatePoint
from mveval.sweep.provenance import sha256_of
from mveval.sweep.results import Results, gather
from mveval.sweep.workers import Runner

_SUFFIXES = {"mpeg1": ".m1v", "mpeg2": ".m2v", "mpeg4": ".m4v"}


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


def _measures_vmaf(plan: Plan, clip: Prepared) -> bool:
    if plan.vmaf is False:
        return False
    if reason := ffmpeg.why_no_vmaf(clip.info.size):
        (log.warning if plan.vmaf else log.info)(f"{clip.name}: VMAF is left out: {reason}")
    return not reason


def _stream_path(folder: Path, clip: Prepared, encoder: EncoderSpec, point: RatePoint) -> Path:
    suffix = encoder.suffix
    if not encoder.command:
        config = encoder.settings_at(point)
        wrapper = config.container not in (None, "bare") and f".{config.container}"
        suffix = find_mode(config.mode).container or wrapper or _SUFFIXES[config.syntax]
    parts = clip.name, encoder.name, f"{point}{suffix}"
    safe = (quote(part, " ,=+", errors="replace") for part in parts)
    return folder.absolute().joinpath("streams", *(p if p.strip(".") else f"%{p}" for p in safe))


def _jobs(plan: Plan, clips: Sequence[Prepared], folder: Path) -> list[Job]:
    vmafs = [_measures_vmaf(plan, clip) for clip in clips]
    return [
        Job(
            clip,
            encoder,
            point,
            _decoder(plan, encoder),
            vmaf,
            plan.timeout,
            _stream_path(folder, clip, encoder, point) if plan.keep_streams else None,
        )
        for clip, vmaf in zip(clips, vmafs, strict=True)
        for encoder in plan.encoders
        for point in encoder.points
    ]


def _kept(job: Job, folder: Path) -> Result | None:
    try:
        kept = dict(json.loads((folder / "jobs" / f"{job.key}.json").read_text()))
        return kept if job.is_done_by(kept) else None
    except (OSError, ValueError, TypeError):
        return None


def run_jobs(
    plan: Plan, folder: Path, runner: Runner, progress: Progress
) -> tuple[list[Prepared], list[tuple[Job, Result]]]:
    """Works in `folder`. A job that fails is reported, and tried again by the next run."""
    try:
        for part in ("clips", "jobs"):
            (folder / part).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot write it: {error.strerror}") from None
    progress.name_pass("reading clips")
    clips = []
    for number, clip in enumerate(plan.clips):
        progress(number, len(plan.clips))
        clips.append(_prepare(clip, folder / "clips" / f"{number}.y4m"))
    jobs = _jobs(plan, clips, folder)
    kept = [_kept(job, folder) for job in jobs]
    done = {job.key: result for job, result in zip(jobs, kept, strict=True) if result}
    waiting = [job for job, result in zip(jobs, kept, strict=True) if not result]
    if resumed := len(jobs) - len(waiting):
        log.info(f"resuming: {resumed} of {len(jobs)} jobs are done")
    progress.name_pass("encoding")
    progress(0, len(waiting))
    with closing(runner(waiting)) as finished:
        for count, (key, result) in enumerate(finished, 1):
            done[key] = result
            if "error" not in result:
                write_json(folder / "jobs" / f"{key}.json", result)
            progress(count, len(waiting))
    return clips, [(job, done[job.key]) for job in jobs]


def run_sweep(plan: Plan, folder: Path, runner: Runner, progress: Progress) -> Results:
    results = gather(plan, *run_jobs(plan, folder, runner, progress))
    results.write(folder)
    return results
