"""Raw video: frames with no header, whose size and rate must come from elsewhere."""

from collections.abc import Iterator
from fractions import Fraction

from mvcodec.errors import ConfigError, InputError, log
from mvcodec.io.files import Input
from mvcodec.io.guess import Guess, guess_size
from mvcodec.io.names import NameHints, name_hints
from mvcodec.video import DEFAULT_FPS, Frame, Size, Video, VideoInfo


def warn_of_leftover(name: str, leftover: int, whole_frames: int, size: Size) -> None:
    if not whole_frames:
        raise InputError(f"{name}: its {leftover} bytes are less than one {size} frame")
    log.warning(
        f"{name}: {leftover} bytes are left over after {whole_frames} whole {size} frames, "
        "and are ignored"
    )


def _guess(source: Input, also: Size | None) -> Guess:
    if source.path is None or source.length is None:
        return Guess(None, [])
    return guess_size(source.path, source.length, also)


def _resolve_size(source: Input, given: Size | None, named: Size | None) -> Size:
    size = given or named
    guess = _guess(source, size)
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


def _frames(source: Input, size: Size) -> Iterator[Frame]:
    count = 0
    while len(data := source.read(size.frame_bytes)) == size.frame_bytes:
        count += 1
        yield Frame.from_i420(data, *size)
    if data:
        warn_of_leftover(source.name, len(data), count, size)


def read_raw(source: Input, size: Size | None, fps: Fraction | None) -> Video:
    """What is not given is taken from the file's name, and the size, failing that, its content."""
    hints = name_hints(source.path.stem) if source.path else NameHints(None, None)
    size = _resolve_size(source, size, hints.size)
    if not fps and hints.fps:
        log.info(f"{source.name}: {hints.fps} frames/s, from its name")
    elif not fps:
        log.info(f"{source.name}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    length = source.length and source.length // size.frame_bytes
    info = VideoInfo(*size, fps or hints.fps or DEFAULT_FPS, frames=length)
    return Video(info, _frames(source, size), source.close)
