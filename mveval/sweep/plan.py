"""Reads and checks a sweep plan. docs/mveval.md describes the file."""

import glob
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mvcodec import Config, ConfigError, load_config
from mvcodec.errors import log, muted
from mvcodec.lab.documents import (
    Section,
    boolean,
    choice,
    integer,
    number,
    optional,
    read_document,
    suggestion,
    text,
    with_files_in,
)
from mvcodec.lab.runs import PRESETS, mode_names

PLAN_VERSION = 1
#: What a BD-rate can be by.
METRICS = ("psnr_yuv", "vmaf", "ssim_db", "psnr_y", "ssim_y")
_ENCODER_KEYS = ("points", "anchor", "command", "config", "settings", "vary")

#: A quantiser, a bit rate such as "384k", or whatever an outside command takes.
RatePoint = int | float | str


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    #: size, fps, pix_fmt, skip and frames.
    reading: Config


@dataclass(frozen=True)
class EncoderSpec:
    """One of our configs with the setting that the points vary, or an outside command."""

    name: str
    points: tuple[RatePoint, ...]
    anchor: str | None
    #: As `Config.to_dict` gives them, which any process can take in.
    settings: Mapping[str, Any] | None = None
    vary: str = "qp"
    command: tuple[str, ...] = ()
    suffix: str = ".bin"

    def settings_at(self, point: RatePoint) -> Config:
        with muted():  # reading the plan gave any warnings
            return load_config(self.settings, **{self.vary: point})


@dataclass(frozen=True)
class Plan:
    clips: tuple[Clip, ...]
    encoders: tuple[EncoderSpec, ...]
    decoder: str
    #: None measures it where it can.
    vmaf: bool | None
    timeout: float | None
    #: Those whose tables are printed.
    metrics: tuple[str, ...] = METRICS[:1]
    keep_streams: bool = False


def _clips(entry: Section, folder: Path, frames: int | None) -> list[Clip]:
    pattern, name = entry.take("path", text), entry.take("name", optional(text), None)
    with entry.blamed():
        keys = ("size", "fps", "pix_fmt", "skip", "frames")
        given = {key: value for key in keys if (value := entry.take(key, lambda v: v, None))}
        reading = load_config({"frames": frames} | given)
    entry.finish()
    matches = [pattern] if (folder / pattern).exists() else glob.glob(pattern, root_dir=folder)  # noqa: PTH207
    if not matches:
        raise entry.error(f"no file matches {folder / pattern}")
    return [Clip(name or Path(match).stem, folder / match, reading) for match in sorted(matches)]


def _encoder(name: str, entry: Section, folder: Path, shared: Mapping[str, Any]) -> EncoderSpec:
    points = tuple(entry.take_list("points", shared["points"]))
    anchor = entry.take("anchor", optional(text), shared["anchor"])
    if not points or not all(isinstance(point, RatePoint) for point in points):
        raise entry.error("points: expected a list of rate points, such as [3, 5, 9, 16]")
    if "command" in entry:
        command = tuple(map(str, entry.take_list("command")))
        if not any("{output}" in argument for argument in command):
            raise entry.error("command: expected a list of arguments that names {output}")
        suffix = entry.take("suffix", text, ".bin")
        spec = EncoderSpec(name, points, anchor, command=command, suffix=suffix)
        entry.finish()
        return spec
    file = entry.take("config", optional(text), None)
    base = folder / file if file and (folder / file).is_file() else file
    vary, nested = entry.take("vary", text, "qp"), entry.take_section("settings").rest()
    for key in entry.rest():  # any that is no slip of the pen is a setting
        if key not in Config.__dataclass_fields__ and (hint := suggestion(key, _ENCODER_KEYS)):
            raise entry.error(f"unknown key {key}{hint}")
    settings = with_files_in(folder, entry.rest()) | with_files_in(folder, nested)
    with entry.blamed():
        config = load_config(base, **({"threads": 1} | settings))
        spec = EncoderSpec(name, points, anchor, config.to_dict(), vary)
        for point in points:
            spec.settings_at(point)
    for key in settings.keys() & ({"qp", "bitrate"} if vary in ("qp", "bitrate") else {vary}):
        log.warning(f"encoder {name}: its {key} has no effect, since the points set {vary}")
    if not (file or settings):
        _warn_of_bare_name(name, config)
    return spec


def _warn_of_bare_name(name: str, config: Config) -> None:
    for key, values in (("mode", mode_names()), ("preset", PRESETS)):
        if name in values and name != getattr(config, key):
            log.warning(
                f"encoder {name} runs the default {key}, since a name sets nothing; "
                f"write {name}: {{{key}: {name}}}"
            )


def _warn_of_twins(encoders: Sequence[EncoderSpec]) -> None:
    def essence(encoder: EncoderSpec) -> object:
        if encoder.settings is None:
            return encoder.command, encoder.suffix
        idle = "threads", encoder.vary
        return encoder.vary, {k: v for k, v in encoder.settings.items() if k not in idle}

    essences = list(map(essence, encoders))
    for encoder, its in zip(encoders, essences, strict=True):
        if (first := encoders[essences.index(its)]) is not encoder:
            log.warning(f"encoders {first.name} and {encoder.name} have the same settings")


def _metrics(value: object) -> tuple[str, ...]:
    return tuple(map(choice(*METRICS), value if isinstance(value, list) and value else [value]))


def parse_plan(data: Mapping[Any, Any], origin: str, folder: Path) -> Plan:
    """Relative paths start at `folder`."""
    top = Section(data, origin)
    top.take("version", integer(1, PLAN_VERSION), PLAN_VERSION)
    frames = top.take("frames", optional(integer(1, 10**9)), None)
    clips = [c for e in top.take_sections("clips", "path") for c in _clips(e, folder, frames)]

    entries = top.take_section("encoders")
    names = list(entries.rest())
    shared = {
        "points": top.take_list("points", [3, 5, 9, 16]),
        "anchor": top.take("anchor", optional(text), names[0] if names else None),
    }
    encoders = [_encoder(name, entries.take_section(name), folder, shared) for name in names]
    plan = Plan(
        tuple(clips),
        tuple(encoders),
        decoder=top.take("decoder", choice("auto", "ffmpeg", "mvdec"), "auto"),
        vmaf=top.take("vmaf", optional(boolean), None),
        timeout=top.take("timeout", optional(number(0.1, 1e9)), None),
        metrics=top.take("metric", _metrics, Plan.metrics),
        keep_streams=top.take("keep_streams", boolean, False),
    )
    top.finish()
    if not clips or not encoders:
        raise top.error("expected at least one clip and one encoder")
    if len({clip.name for clip in clips}) < len(clips):
        raise top.error("two clips have the same name; give one a name: of its own")
    for encoder in encoders:
        if encoder.anchor not in (None, *names):
            raise ConfigError(f"{origin}: the anchor {encoder.anchor} is not among the encoders")
    _warn_of_twins(encoders)
    return plan


def load_plan(path: Path) -> Plan:
    return parse_plan(read_document(path), str(path), path.parent)
