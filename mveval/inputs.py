"""Opens the videos to be measured."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from mvcodec import ConfigError, Video, load_config, read_video
from mvcodec.lab.files import Location, suffix_of
from mvcodec.video import DEFAULT_FPS


@contextmanager
def open_together(locations: Sequence[Location], **reading: object) -> Iterator[list[Video]]:
    """A raw file takes its size from another of the videos, where one has a header."""
    if list(locations).count("-") > 1:
        raise ConfigError("only one video can come from standard input")
    config = load_config(fps=DEFAULT_FPS, **reading)
    videos: dict[int, Video] = {}
    with ExitStack() as stack:
        for index in sorted(range(len(locations)), key=lambda i: suffix_of(locations[i]) == ".yuv"):
            if videos and not config.size and suffix_of(locations[index]) == ".yuv":
                config = replace(config, size=next(iter(videos.values())).info.size)
            videos[index] = stack.enter_context(read_video(locations[index], config))
        yield [videos[index] for index in sorted(videos)]
