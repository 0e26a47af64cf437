"""Opens video, of whichever kind its content shows it to be."""

from mvcodec.config import Config
from mvcodec.errors import UnsupportedError, log
from mvcodec.io import y4m
from mvcodec.io.files import Input, Location, path_of, suffix_of
from mvcodec.io.kinds import MEDIA_SUFFIXES, is_container, is_stream
from mvcodec.io.read import images
from mvcodec.io.read.y4m import read_y4m
from mvcodec.syntax.label import SIGNATURE
from mvcodec.video import Video

#: Our label lies within this many bytes of the start of a container that we wrote.
_LABEL_REACH = 1 << 16


def _read_coded(source: Input, config: Config) -> Video:
    """Ours is the decoder of bare streams that it supports, and of our own in a container."""
    from mvcodec.io.libav import has_av
    from mvcodec.io.read.media import read_media
    from mvcodec.io.read.streams import read_stream

    if is_stream(source) or (is_container(source) and SIGNATURE in source.peek(_LABEL_REACH)):
        try:
            return read_stream(source, config.threads)
        except UnsupportedError:
            if not (source.path and has_av()):
                raise
            source = Input(source.path)
    return read_media(source, config.fps)


def _open(source: Input, config: Config) -> Video:
    if source.peek(len(y4m.MAGIC)) == y4m.MAGIC:
        video = read_y4m(source, config.fps)
    elif source.path and source.peek(6) in (b"GIF87a", b"GIF89a"):
        source.close()
        video = images.read_gif(source.path, config.fps)
    elif is_stream(source) or is_container(source) or suffix_of(source.name) in MEDIA_SUFFIXES:
        video = _read_coded(source, config)
    else:
        from mvcodec.io.read.raw import read_raw

        return read_raw(source, config)
    if config.size and config.size != video.info.size:
        log.warning(
            f"{source.name}: its header says {video.info.size}, so {config.size} is ignored"
        )
    return video


def open_video(location: Location, config: Config) -> Video:
    if (path := path_of(location)) and (stills := images.image_files(path)):
        return images.read_images(stills, config.fps).window(config.skip, config.frames)
    source = Input(location)
    try:
        return _open(source, config).window(config.skip, config.frames)
    except BaseException:
        source.close()
        raise
