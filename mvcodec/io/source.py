"""Opens video, of whichever kind its content shows it to be."""

from mvcodec.config import Config, load_config
from mvcodec.errors import log
from mvcodec.io import images, y4m
from mvcodec.io.files import Input, Location, path_of
from mvcodec.io.raw import read_raw
from mvcodec.io.streams import is_stream, read_stream
from mvcodec.video import Video


def _open(source: Input, config: Config) -> Video:
    if is_stream(source):
        return read_stream(source, config.threads)
    if source.peek(len(y4m.MAGIC)) != y4m.MAGIC:
        if source.path and source.path.suffix in (".mp4", ".mkv", ".264"):
            from mvcodec.io.media import read_media

            return read_media(source, config.fps)
        return read_raw(source, config.size, config.fps)
    video = y4m.read_y4m(source, config.fps)
    if config.size and config.size != video.info.size:
        log.warning(
            f"{source.name}: its header says {video.info.size}, so {config.size} is ignored"
        )
    return video


def read_video(location: Location, config: Config | None = None, **settings: object) -> Video:
    """Opens raw I420, Y4M or a stream. The settings size, fps, pix_fmt, skip and frames apply."""
    config = load_config(config, **settings)
    if (path := path_of(location)) and (stills := images.image_files(path)):
        return images.read_images(stills, config.fps).window(config.skip, config.frames)
    source = Input(location)
    try:
        return _open(source, config).window(config.skip, config.frames)
    except BaseException:
        source.close()
        raise
