"""Where an encode goes: a bare stream or a container, by the output's name; and its sound."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from mvcodec.config import Config
from mvcodec.config.targets import check_target, load_target
from mvcodec.engine.packets import Packet
from mvcodec.errors import ConfigError, InputError, log
from mvcodec.io.conform.stage import Conformer
from mvcodec.io.files import Location, is_pipe, path_of, suffix_of
from mvcodec.io.kinds import CONTAINER_OF, FOREIGN_SUFFIXES, STREAM_FORMATS
from mvcodec.io.numbering import IMAGE_SUFFIXES
from mvcodec.io.outputs import Output
from mvcodec.io.timed import Source
from mvcodec.modes import find_mode
from mvcodec.video import VideoInfo

if TYPE_CHECKING:
    from mvcodec.io.write.mux import Sound

_UNCODED = (".y4m", ".yuv")


def wants_frames(output: Location, config: Config) -> bool:
    """Whether its name promises uncompressed video."""
    return suffix_of(output) in _UNCODED and not config.container


def container_for(output: Location, config: Config) -> str | None:
    """None for the bare stream. A well-known suffix gets what it promises, or a message."""
    suffix, own = suffix_of(output), find_mode(config.mode).container
    name = config.container or CONTAINER_OF.get(suffix, "bare")
    unnamed = is_pipe(output) or (config.live and not path_of(output))
    if unnamed and not config.container and suffix not in (*CONTAINER_OF, *STREAM_FORMATS):
        name = load_target(config.target).plays.get("container", ["bare"])[0].removeprefix(".")
    if not config.container and suffix in (*FOREIGN_SUFFIXES, *IMAGE_SUFFIXES, ".gif"):
        raise ConfigError(
            f"{output}: a {suffix} file is not written; name it .mpg, .ts, .mp4, .mkv or .avi, "
            "or .bin for the bare stream"
        )
    if config.fourcc and (name, config.syntax) != ("avi", "mpeg4"):
        raise ConfigError(
            "fourcc: it tags MPEG-4 in AVI; use --format mpeg4 or mpeg4-asp, and .avi"
        )
    if name != "bare":
        check_target(config.target, {"container": f".{name}"})
        if own:
            raise ConfigError(f"{output}: {config.mode} mode has its own container; name it {own}")
        if (name, config.format) == ("ts", "mpeg1") and config.bframes:
            log.info(
                f"{output}: JSMpeg drops B pictures; if it is to play this, add --target jsmpeg"
            )
        return name
    if isinstance(config.audio, str):
        raise ConfigError("audio: a bare stream holds no sound; name the output .mpg, say")
    written = f"{config.mode} mode's own container" if own else config.syntax
    if suffix in STREAM_FORMATS and written != STREAM_FORMATS[suffix]:
        log.warning(f"{output}: its name says {STREAM_FORMATS[suffix]}, but it gets {written}")
    return None


def _sound(stack: ExitStack, source: Source, conformer: Conformer, config: Config) -> Sound | None:
    from mvcodec.io.write.mux import Sound

    start, track = config.start + float(config.skip / conformer.info.fps), source.sound
    if isinstance(config.audio, str):
        from mvcodec.io.read.container import read_sound

        track = stack.enter_context(closing(read_sound(config.audio, start)))
        if not track.stream.codec_context:
            raise InputError(f"{config.audio}: PyAV cannot decode its sound")
        return Sound(track, start, outlasts=False)
    if not (track and config.audio):
        return None
    if not track.stream.codec_context:
        problem = "PyAV cannot decode it"
    elif abs(conformer.speed - 1) > 1e-4:
        problem = "--fps changes the video's speed; --rate would not"
    else:
        return Sound(track, start, outlasts=not (config.frames or config.duration or config.live))
    log.warning(f"{source.name}: its sound is left out, since {problem}")
    track.drop_sound()
    return None


def silence_for(config: Config) -> Sound | None:
    """Players of discs need a track of sound."""
    from mvcodec.io.write.mux import Sound

    return Sound(None) if config.player.disc else None


@contextmanager
def writing(
    output: Output,
    container: str | None,
    source: Source,
    conformer: Conformer,
    info: VideoInfo,
    config: Config,
) -> Iterator[Callable[[Packet], object]]:
    """Gives a function that takes each packet."""
    if not container:
        if source.sound and config.audio:
            log.info(f"{source.name}: its sound is left out, since a bare stream holds none")
        yield lambda packet: output.write(packet.data)
        return
    from mvcodec.io.write.mux import muxing

    with ExitStack() as stack:
        sound = _sound(stack, source, conformer, config) or silence_for(config)
        yield stack.enter_context(muxing(output, container, info, config, sound))
