"""Every setting, with its type and range. docs/configuration.md says what each does."""

import re
from dataclasses import dataclass, field, fields, is_dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

from mvcodec.config import values
from mvcodec.config.targets import target_names
from mvcodec.config.values import bits, boolean, choice, integer, number, optional, setting
from mvcodec.native.layout import MAX_PATHS, MAX_VECTOR, METHODS
from mvcodec.video import Box, Size
from mvcodec.video.containers import CONTAINERS

PRESETS = ("fastest", "fast", "medium", "slow", "slowest")
TUNES = ("psnr", "ssim")
FORMATS = ("mpeg1", "mpeg2", "mpeg4", "mpeg4-asp")
FITS = ("contain", "cover", "stretch")
MAX_VBV_BITS = 1023 * 16384
_MANY = 10**9


def short_name(mode: str) -> str:
    """What a stream's label calls a mode, or a mode's file or class."""
    return re.sub(r"[^a-z0-9]", "_", Path(mode.strip("<>")).stem.lower())


def section_of(mode: str) -> str:
    """The section that holds its options: its short name, unless a setting has that already."""
    name = short_name(mode)
    return f"{name}_mode" if name in Config.__dataclass_fields__ else name


def _container(value: object) -> str:
    others = {"mpeg": "mpg", "mpegts": "ts", "matroska": "mkv", "mts": "m2ts", "none": "bare"}
    name = str(value).strip().lower().removeprefix(".")
    return choice(*CONTAINERS)(others.get(name, name))


def _fourcc(value: object) -> str:
    return choice("fmp4", "xvid", "dx50", "divx", "mp4v")(str(value)).upper()


def _search(value: object) -> str:
    if callable(value) or isinstance(value, values.Held):
        return value if isinstance(value, values.Held) else values.Held(value)
    return str(value) if ".py:" in str(value) else choice(*METHODS)(value)


@dataclass(frozen=True)
class Motion:
    """The motion search."""

    #: One of `layout.METHODS`, FILE.py:FUNCTION, or a function that is `Held`.
    search: str = setting("predictive", _search)
    #: The longest vector component, in pixels.
    range: int = setting(256, integer(1, MAX_VECTOR // 2))
    #: Whether half-pel positions are compared by SATD, which is slower than SAD and truer.
    satd: bool = setting(True, boolean)
    #: The most half-pel steps taken from the best whole-pel vector.
    half_pel_rounds: int = setting(1, integer(0, 8))
    #: Whether MPEG-4 macroblocks try a vector for each block.
    four_vectors: bool = setting(True, boolean)
    #: Whether B macroblocks also try pairs of one searched and one inherited vector.
    mixed_pairs: bool = setting(False, boolean)
    #: The most rounds of refining a B macroblock's two vectors against each other.
    joint_rounds: int = setting(1, integer(0, 8))


@dataclass(frozen=True)
class Decision:
    """The macroblock decision."""

    #: Whether levels are chosen by rate and distortion, or just rounded.
    trellis: bool = setting(True, boolean)
    #: How many of the best predictions have their residual coded to compare.
    finalists: int = setting(2, integer(1, 16))
    #: How many ways of coding a row are followed at once; 1 is greedy.
    paths: int = setting(1, integer(1, MAX_PATHS))
    #: The most rounds of half-pel steps judged by their true cost.
    refine_rounds: int = setting(0, integer(0, 8))
    #: Where the quantiser is free: 0 tries one, 1 the planned and the current, 2 more.
    qscale_trials: int = setting(1, integer(0, 2))
    #: A coefficient under this share of the first level is never coded. Below 5/8, none would pay.
    dead_zone: float = setting(0.625, number(0.5, 1))
    #: No search is made where it could gain less than this many bits; 0 always searches.
    settle_bits: float = setting(4.0, number(0, 1000))
    #: A block whose whole error is worth fewer bits than this is not transformed.
    empty_block_bits: float = setting(12.0, number(0, 1000))
    #: The same as `settle_bits`, for a B picture's vectors that are guessed from its anchor's.
    guess_bits: float = setting(0.0, number(0, 100_000))
    #: Whether SAD alone picks each prediction: in MPEG-1 and MPEG-2, where search and finalists
    #: are as `fast` has them.
    rough: bool = setting(False, boolean)


@dataclass(frozen=True)
class Lookahead:
    """What is decided by looking at frames to come."""

    #: How many frames ahead the importance of a macroblock is followed.
    depth: int = setting(60, integer(1, 250))
    #: The frames of that depth take at most this much, which matters from about 1080p up.
    megabytes: int = setting(192, integer(1, 1 << 20))
    #: The quantiser falls with importance to this power; 0 keeps one quantiser.
    strength: float = setting(0.0, number(0, 1))
    #: Each anchor is solved for the heirs of at least this many later frames; 0 codes its source.
    blend_frames: int = setting(0, integer(0, 8))
    #: Whether the length of each run of B pictures is chosen, up to `bframes`.
    adaptive_runs: bool = setting(False, boolean)
    #: Whether B pictures are measured, or taken to move and inherit as their anchor does.
    measure_b_pictures: bool = setting(True, boolean)
    #: A frame starts a new scene if prediction leaves this share of its detail; 0 never.
    scene_cut: float = setting(0.0, number(0, 1))
    #: The steps that each solution takes.
    solver_steps: int = setting(1, integer(1, 16))
    #: How often the heirs are coded on trial, and solved for. With 0 only their motion is found.
    trial_rounds: int = setting(0, integer(0, 4))
    #: The effort of those trials.
    trial_preset: str = setting("fast", choice(*PRESETS))
    #: Whether an anchor's error is weighted, by block and frequency, as its heirs will see it.
    emphasis: bool = setting(False, boolean)
    #: Whether each length that a run might have is coded on trial, or only estimated.
    runs_by_trial: bool = setting(False, boolean)
    #: The quantiser rises with a macroblock's variance to this power.
    masking: float = setting(0.0, number(0, 1))

    def frames_held(self, size: Size) -> int:
        """How many frames of this size fit in `megabytes`."""
        return (self.megabytes << 20) // size.frame_bytes


@dataclass(frozen=True)
class Player:
    """What some players need of an MPEG-1 stream. The targets set these."""

    #: Whether a picture's last macroblock never lies wholly within a byte that is already begun.
    whole_last_macroblock: bool = setting(False, boolean)
    #: Whether the picture that is coded last is never a B picture.
    end_on_anchor: bool = setting(False, boolean)
    #: A shorter first picture is stuffed to this length.
    least_bytes: int = setting(0, integer(0, 4096))
    #: Whether the stream is stuffed to run at `vbv_maxrate` throughout.
    constant_rate: bool = setting(False, boolean)
    #: A larger picture is coded again, coarser.
    most_bytes: int | None = setting(None, optional(integer(1024, _MANY)))
    #: In a program stream, each second after an I picture is padded to this share of its size.
    least_share: float = setting(0.0, number(0, 10))
    #: Whether MPEG-2 at 23.976 frames/s is flagged to be shown at 29.97.
    pulldown: bool = setting(False, boolean)
    #: The disc whose rules the program stream, the sound and the user data follow.
    disc: str | None = setting(None, optional(choice("vcd", "svcd", "dvd")))


@dataclass(frozen=True)
class Asp:
    """The tools of format mpeg4-asp. With None, a trial on the opening frames decides."""

    quarter_pel: bool | None = setting(None, optional(boolean))
    mpeg_quantisation: bool | None = setting(None, optional(boolean))
    #: Whether each P picture may follow the camera, if that costs less.
    global_motion: bool = setting(True, boolean)


@dataclass(frozen=True)
class NoOptions:
    """The section of a mode that has no settings of its own."""


@dataclass(frozen=True)
class Config:
    """The resolved settings of an encode. Make one with `load_config`."""

    #: A built-in mode, FILE.py, or a class that is `Held`.
    mode: str = setting("standard", values.text)
    preset: str = setting("medium", choice(*PRESETS))
    format: str = setting("mpeg1", choice(*FORMATS))
    target: str | None = setting(None, optional(choice(*target_names())))

    qp: float = setting(5.0, number(1, 31))
    #: The mean rate in bits per second. It takes the place of `qp`.
    bitrate: int | None = setting(None, optional(bits(_MANY)))
    #: None makes two passes where the input can be read twice.
    passes: int | None = setting(None, optional(integer(1, 2)))
    vbv_maxrate: int | None = setting(None, optional(bits(_MANY)))
    vbv_bufsize: int | None = setting(None, optional(bits(MAX_VBV_BITS)))

    #: The most frames from one I picture to the next; 0 sets no limit.
    keyint: int = setting(132, integer(0, _MANY))
    bframes: int = setting(2, integer(0, 16))
    intra_matrix: str = setting("default", choice("default", "flat"))

    size: Size | None = setting(None, optional(values.source_size))
    fps: Fraction | None = setting(None, optional(values.frame_rate))
    pix_fmt: str | None = setting(None, optional(values.pixel_format))
    skip: int = setting(0, integer(0, _MANY))
    frames: int | None = setting(None, optional(integer(1, _MANY)))
    #: Whether the source's sound goes with the video into a container; or a file whose sound does.
    audio: bool | str = setting(cast("bool | str", True), values.sound)
    #: 0 uses every core. The stream is the same for any number.
    threads: int = setting(0, integer(0, 1024))

    lookahead: Lookahead = field(default_factory=Lookahead)
    motion: Motion = field(default_factory=Motion)
    decision: Decision = field(default_factory=Decision)
    player: Player = field(default_factory=Player)
    #: The mode's own settings. In YAML this section bears the mode's name.
    options: Any = field(default_factory=NoOptions)

    #: In seconds.
    start: float = setting(0.0, values.seconds)
    duration: float | None = setting(None, optional(values.duration))
    #: Frames are dropped or repeated to reach it, whereas `fps` only relabels them.
    rate: Fraction | None = setting(None, optional(values.frame_rate))
    #: None does it for video files, and not for raw video or Y4M.
    deinterlace: bool | None = setting(None, optional(boolean))
    #: Of the upright picture, before it is scaled.
    crop: Box | None = setting(None, optional(values.box))
    scale: values.Scale | None = setting(None, optional(values.scale))
    #: None is contain; but stretch where `aspect` is set.
    fit: str | None = setting(None, optional(choice(*FITS)))
    #: The shape at which the whole picture is shown.
    aspect: Fraction | None = setting(None, optional(values.shape))
    #: Behind what is transparent, and in the bars that `fit` leaves.
    background: str = setting("#000000", values.colour)

    #: None goes by the output's name.
    container: str | None = setting(None, optional(_container))
    audio_bitrate: int | None = setting(None, optional(bits(640_000)))
    #: Whether mvenc may replace a file that looks like another of its inputs.
    overwrite: bool = setting(False, boolean)
    #: The measure of quality to aim for.
    tune: str = setting("psnr", choice(*TUNES))

    asp: Asp = field(default_factory=Asp)
    #: The tag of MPEG-4 in AVI.
    fourcc: str | None = setting(None, optional(_fourcc))
    #: Whether each picture is written before the next frame is read.
    live: bool = setting(False, boolean)

    @property
    def syntax(self) -> str:
        """The format, without its profile."""
        return self.format.partition("-")[0]

    @property
    def controls_rate(self) -> bool:
        return bool(self.bitrate or self.vbv_maxrate)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `load_config` turns back into this config."""
        data: dict[str, Any] = _plain(self)
        options = data.pop("options")
        data = dict(sorted(data.items(), key=lambda item: isinstance(item[1], dict)))
        if options:
            data[section_of(self.mode)] = options
        for key in ("bitrate", "vbv_maxrate", "vbv_bufsize", "audio_bitrate"):
            if data[key]:
                data[key] = f"{data[key] / 1000:.12g}k"
        if self.bitrate:
            del data["qp"]
        return data

    def to_yaml(self) -> str:
        import yaml

        class Dumper(yaml.SafeDumper):
            pass

        Dumper.add_representer(values.Held, lambda dumper, held: dumper.represent_str(str(held)))
        return yaml.dump(self.to_dict(), Dumper=Dumper, sort_keys=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot import the options of a mode's file by name, and must load it."""
        if self.mode.endswith(".py"):
            options = {item.name: getattr(self.options, item.name) for item in fields(self.options)}
            return _with_loaded_options, (
                Path(self.mode).absolute(),
                vars(self) | {"options": options},
            )
        return Config, (), vars(self)


def _with_loaded_options(file: Path, settings: dict[str, Any]) -> Config:
    from mvcodec.config.plugins import load_attribute

    options = load_attribute(str(file), "MODE").Options(**settings["options"])
    return Config(**settings | {"options": options})


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {item.name: _plain(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, float | Fraction) and value == int(value):
        return int(value)
    return str(value) if isinstance(value, Size | Box | values.Scale | Fraction) else value
