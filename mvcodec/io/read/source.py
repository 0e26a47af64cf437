"""Opens a source, of whichever kind its content shows it to be."""

from mvcodec.config import Config
from mvcodec.errors import log
from mvcodec.io import kinds, y4m
from mvcodec.io.files import Input, Location, path_of, suffix_of
from mvcodec.io.numbering import IMAGE_SUFFIXES
from mvcodec.io.timed import Source

#: The headers in this much of a bare stream decide whose decoder it gets.
_HEAD_BYTES = 1 << 20


def recognised(source: Input) -> str | None:
    """FFmpeg's name for its format. PyAV is slow to import, so plain samples are spared that."""
    from mvcodec.io.libav import has_av, probe

    if has_av():
        return probe(source) if kinds.may_be_coded(source) else None
    if kinds.is_other_codec(source):
        log.warning(f"{source.name}: it starts as coded video does; mvcodec[media] could read that")
    return None


def is_h263(source: Input) -> bool:
    if not b"\0\0\x80" <= source.peek(3) <= b"\0\0\x83":
        return False
    from mvcodec.io.read import streams

    return streams.is_h263(source.peek(_HEAD_BYTES))


def _open(source: Input, config: Config, sound: bool, strict: bool) -> Source:
    """Each reader is imported only if it is needed."""
    if source.peek(len(y4m.MAGIC)) == y4m.MAGIC:
        from mvcodec.io.read.y4m import read_y4m

        return read_y4m(source, config.fps)
    from mvcodec.io.libav import has_av

    suffix, format = suffix_of(source.name), None
    if kinds.is_stream(source) or is_h263(source):
        from mvcodec.io.read.streams import read_stream, supported

        if not has_av() or (not source.live and supported(source.peek(_HEAD_BYTES))):
            return read_stream(source, config.threads, strict)
    elif kinds.is_container(source):
        pass
    elif (
        kinds.is_animation(source)
        or suffix in IMAGE_SUFFIXES
        or (kinds.is_image(source) and not has_av())
    ):
        from mvcodec.io.read.images import read_animation

        return read_animation(source, config.fps)
    elif suffix not in kinds.MEDIA_SUFFIXES and not (format := recognised(source)):
        from mvcodec.io.read.raw import read_raw

        return read_raw(source, config)
    from mvcodec.io.read.media import read_media

    return read_media(source, config.threads, format, sound=sound, strict=strict)


def open_source(
    location: Location, config: Config, *, sound: bool = False, strict: bool = False
) -> Source:
    """Its `sound` is kept only on request. If it is `strict`, our decoder conceals no damage."""
    if (path := path_of(location)) and (path.is_dir() or path.suffix.lower() in IMAGE_SUFFIXES):
        from mvcodec.io.read.images import image_files, read_images

        if stills := image_files(path):
            return read_images(stills, config.fps)
    file = Input(location, live=config.live)
    try:
        source = _open(file, config, sound, strict)
    except BaseException:
        file.close()
        raise
    if config.size and config.size != source.look.size:
        log.warning(
            f"{file.name}: its header says {source.look.size}, so {config.size} is ignored; "
            "--scale changes the size"
        )
    return source._replace(hang_up=file.hang_up)
