"""A stored baseline of a plan's encodes, and how a later run differs from it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import mvcodec
from mvcodec import InputError
from mvcodec.commands.tables import write_json
from mveval.sweep.jobs import Prepared
from mveval.sweep.results import Row

BASELINE_FORMAT, BASELINE_VERSION = "mveval-baseline", 1
VERDICT_FORMAT, VERDICT_VERSION = "mveval-regress", 1


@dataclass(frozen=True)
class Encode:
    """It holds no time and no path, so that a baseline changes only when a stream does."""

    clip: str
    encoder: str
    point: str
    clip_sha256: str
    stream_sha256: str
    bytes: int
    psnr_yuv: float

    @property
    def key(self) -> tuple[str, str, str]:
        return self.clip, self.encoder, self.point


class Tolerance(NamedTuple):
    """By how much a changed stream may be larger, and worse."""

    percent: float
    decibels: float


def encodes_of(clips: list[Prepared], points: list[Row]) -> list[Encode]:
    hashes = {clip.name: clip.sha256 for clip in clips}
    return [
        Encode(
            row["clip"],
            row["encoder"],
            str(row["point"]),
            hashes[row["clip"]],
            row["stream_sha256"],
            row["bytes"],
            round(row["psnr_yuv"], 4),
        )
        for row in points
    ]


def save_baseline(path: Path, encodes: list[Encode]) -> None:
    header = {"format": BASELINE_FORMAT, "version": BASELINE_VERSION}
    rows = [asdict(encode) for encode in encodes]
    write_json(path, header | {"mvcodec": mvcodec.__version__, "encodes": rows})


def load_baseline(path: Path) -> list[Encode]:
    try:
        data = json.loads(path.read_bytes())
        if data["format"] == BASELINE_FORMAT and data["version"] > BASELINE_VERSION:
            raise InputError(f"{path}: it is of version {data['version']}; upgrade mvcodec")
        types = Encode.__annotations__.items()
        encodes = [Encode(*(kind(row[key]) for key, kind in types)) for row in data["encodes"]]
    except FileNotFoundError:
        raise InputError(f"{path}: there is no baseline yet; record one with --update") from None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        encodes = []
    if not encodes or min(encode.bytes for encode in encodes) < 1:
        raise InputError(f"{path}: it is not a baseline from mveval regress")
    return encodes


def _verdict(old: Encode, new: Encode, tolerance: Tolerance | None) -> tuple[bool, str]:
    if new.clip_sha256 != old.clip_sha256:
        return False, "the clip has changed"
    if new.stream_sha256 == old.stream_sha256:
        return True, "identical"
    if tolerance is None:
        return False, "the stream has changed"
    if new.bytes > old.bytes * (1 + tolerance.percent / 100):
        return False, "larger"
    if new.psnr_yuv < old.psnr_yuv - tolerance.decibels:
        return False, "worse"
    return True, "within tolerance"


def _row(old: Encode | None, new: Encode | None, tolerance: Tolerance | None) -> Row:
    row: Row = {"bytes": new and new.bytes, "psnr_yuv": new and new.psnr_yuv}
    row |= {"bytes_change_percent": None, "psnr_change_db": None}
    if old and new:
        passed, why = _verdict(old, new, tolerance)
        row["bytes_change_percent"] = 100 * (new.bytes / old.bytes - 1)
        row["psnr_change_db"] = new.psnr_yuv - old.psnr_yuv
    else:
        passed, why = False, "no longer in the plan" if old else "not in the baseline"
    return row | {"result": "ok" if passed else "FAILED", "why": why}


def compared(baseline: list[Encode], now: list[Encode], tolerance: Tolerance | None) -> list[Row]:
    """A row for each encode in either. Without a tolerance, only the same bytes pass."""
    old, new = ({encode.key: encode for encode in encodes} for encodes in (baseline, now))
    return [
        dict(zip(("clip", "encoder", "point"), key, strict=True))
        | _row(old.get(key), new.get(key), tolerance)
        for key in new | old
    ]


def as_document(rows: list[Row]) -> Row:
    """What `--json` prints of `compared`'s rows."""
    passed = all(row["result"] == "ok" for row in rows)
    return {"format": VERDICT_FORMAT, "version": VERDICT_VERSION, "passed": passed, "encodes": rows}


def for_reading(row: Row) -> Row:
    """One of `compared`'s rows, with its two changes in one cell."""
    shown = dict(row)
    size, quality = shown.pop("bytes_change_percent"), shown.pop("psnr_change_db")
    verdict = {key: shown.pop(key) for key in ("result", "why")}
    return (
        shown | {"change": None if size is None else f"{size:+.2f}%, {quality:+.2f} dB"} | verdict
    )
