"""Raw video: frames with no header, whose size and rate must come from elsewhere."""

from collections.abc import Iterator
from fractions import Fraction

from mvcodec.config import Config
from mvcodec.errors import ConfigError, InputError, log
from mvcodec.io.files import Input
from mvcodec.io.read.guess import Guess, guess_size
from mvcodec.io.read.likely import Suspicion, looks_deep, packed_otherwise, planar_otherwise
from mvcodec.io.read.names import NameHints, name_hints
from mvcodec.io.read.unpack import unpack
from mvcodec.io.timed import Look, Source, Timed, steadily
from mvcodec.video import DEFAULT_FPS, Frame, Plane, Size
from mvcodec.video.pixels import I420, OTHER_FORMATS, PixelFormat, find_format
from mvcodec.video.tags import FROM_RGB, UNTAGGED


def warn_of_leftover(name: str, leftover: int, whole_frames: int, size: Size) -> None:
    if not whole_frames:
        raise InputError(f"{name}: its {leftover} bytes are less than one {size} frame")
    log.warning(
        f"{name}: {leftover} bytes are left over after {whole_frames} whole {size} frames, "
        "and are ignored"
    )


def _resolve_format(source: Input, given: str | None, named: str | None) -> PixelFormat:
    layout = find_format(given or named or "") or I420
    if layout.depth == 8 and not layout.is_rgb and (deep := looks_deep(source)):
        problem = f"{source.name}: it looks like 10-bit video"
        if not given:
            raise InputError(
                f"{problem}; set --pix-fmt {deep}, or yuv420p if it is 8-bit after all"
            )
        log.warning(f"{problem}, such as {deep}, but it is read as {given}")
    if not given and layout != I420:
        log.info(f"{source.name}: pixel format {named}, from its name (set --pix-fmt if wrong)")
    return layout


def _resolve_size(
    source: Input, given: Size | None, named: Size | None, layout: PixelFormat
) -> Size:
    size, guess = given or named, Guess(None, [])
    if source.path and source.length and layout in (I420, OTHER_FORMATS["yv12"]):
        guess = guess_size(source.path, source.length, size)
    if size:
        if named and named != size:
            log.warning(f"{source.name}: its name says {named}, but it is read as {size}")
        elif guess.size and guess.size != size:
            log.warning(f"{source.name}: it looks like {guess.size}, but it is read as {size}")
        elif not given:
            log.info(f"{source.name}: size {size}, from its name")
        return size
    if guess.size is None:
        listed = ", ".join(map(str, guess.candidates))
        candidates = f" (candidates: {listed})" if listed else ""
        raise ConfigError(f"{source.name}: cannot tell its frame size{candidates}; set --size WxH")
    log.info(f"{source.name}: size {guess.size}, inferred from its content (set --size if wrong)")
    return guess.size


def _warn_of(suspicion: Suspicion | None, source: Input, read_as: str) -> bool:
    if suspicion:
        log.warning(
            f"{source.name}: it looks like {suspicion.kind}, such as {suspicion.pix_fmt}, "
            f"but it is read as {read_as}; set --pix-fmt"
        )
    return bool(suspicion)


def _frames(
    source: Input, size: Size, layout: PixelFormat, count: int
) -> Iterator[tuple[Frame | Plane, Plane | None]]:
    length = layout.frame_bytes(size)
    if source.length and source.length % length:  # it hints at a wrong size, so it cannot wait
        warn_of_leftover(source.name, source.length % length, source.length // length, size)
    while len(data := source.read_array(length)) == length:
        count += 1
        yield unpack(data, size, layout, source.name)
    if len(data) and not source.length:
        warn_of_leftover(source.name, len(data), count, size)


def describe_raw(source: Input, config: Config) -> tuple[Look, Fraction, PixelFormat]:
    """What is not given is taken from the file's name, and the size, failing that, its content."""
    hints = name_hints(source.path.name) if source.path else NameHints(None, None)
    layout = _resolve_format(source, config.pix_fmt, hints.pix_fmt)
    read_as = config.pix_fmt or hints.pix_fmt or "yuv420p"
    warned = _warn_of(packed_otherwise(source, config.size or hints.size, layout), source, read_as)
    size = _resolve_size(source, config.size, hints.size, layout)
    if not warned:
        _warn_of(planar_otherwise(source, size, layout), source, read_as)
    if not config.fps and hints.fps:
        log.info(f"{source.name}: {hints.fps} frames/s, from its name")
    elif not config.fps:
        log.info(f"{source.name}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    fps = config.fps or hints.fps or DEFAULT_FPS
    return Look(size, colour=FROM_RGB if layout.is_rgb else UNTAGGED), fps, layout


def read_raw(source: Input, config: Config) -> Source:
    look, fps, layout = describe_raw(source, config)
    size = look.size

    def read(start: float) -> Iterator[Timed]:
        if first := int(start * fps) if source.path else 0:
            source.seek(first * layout.frame_bytes(size))
        return steadily(_frames(source, size, layout, first), look, fps, first)

    length = source.length and source.length // layout.frame_bytes(size)
    return Source(source.name, look, fps, read, source.close, length, raw=True)
