"""Writing frames in whatever form a name asks for."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from mvcodec.api.given import Frames, as_video, check_outputs
from mvcodec.errors import ConfigError, StreamError
from mvcodec.io.files import Location, suffix_of
from mvcodec.io.kinds import CONTAINER_OF, ISO_CONTAINERS, STREAM_FORMATS, USUAL_FORMATS
from mvcodec.io.outputs import Batch
from mvcodec.video import Frame, Video, checked_frame

#: Marks a stream that was coded again only to be looked at.
PREVIEW_LABEL = {"by": "mvdec"}


def _write_playable(batch: Batch, video: Video, location: Location) -> int:
    """Quickly, at the finest quantiser, and in a format that any such player knows."""
    from mvcodec.api.encoding import encode_in
    from mvcodec.api.settings import load_config

    suffix = suffix_of(location)
    container = CONTAINER_OF.get(suffix, "")
    usual = "mpeg4" if container in (*ISO_CONTAINERS, "mkv", "avi") else "mpeg2"
    format = STREAM_FORMATS.get(suffix) or USUAL_FORMATS.get(container, usual)
    config = load_config(mode="baseline", preset="fast", format=format, qp=1, keyint=15, bframes=0)
    return encode_in(batch, video, location, config, label=PREVIEW_LABEL).frames


def write_video_in(batch: Batch, video: Video, location: Location) -> int:
    """`write_video`, with its files in a `batch`, for frames that need no check."""
    damage: list[StreamError] = []

    def sound_frames() -> Iterator[Frame]:
        started = False
        try:
            for frame in video:
                yield frame
                started = True
        except StreamError as error:
            if not started:
                raise
            damage.append(error)

    if suffix_of(location) in (*CONTAINER_OF, *STREAM_FORMATS):
        as_frames = replace(video.info, first_field=None)
        written = _write_playable(batch, Video(as_frames, sound_frames()), location)
    else:
        from mvcodec.io.write.sink import open_sink

        with open_sink(location, video.info, batch) as write:
            written = sum(1 for _ in map(write, sound_frames()))
    if damage:
        raise damage[0]
    return written


def _rate(fps: Fraction | float | str) -> Fraction:
    with suppress(ValueError, TypeError, ArithmeticError):
        if (rate := Fraction(fps).limit_denominator(10**6)) > 0:
            return rate
    raise ConfigError(f"fps: expected a positive number, found {fps!r}")


def write_video(
    video: Frames, location: Location, *, fps: Fraction | float | str | None = None
) -> int:
    """Writes Y4M (.y4m, a pipe or an open file), images (%04d.png, or a folder), a GIF, a playable
    video (.mp4 and the other containers) or else raw I420. `fps` relabels its rate.

    Returns the number of frames. Where a stream turns out to be damaged, the frames before the
    damage are kept, and then the error is raised.
    """
    video = as_video(video, "write")
    check_outputs(location=False if location is None else location)
    rate = _rate(video.info.fps if fps is None else fps)
    info = replace(video.info, fps=rate)
    frames = (checked_frame(frame, info.size, info.colour) for frame in video)
    with Batch() as batch:
        return write_video_in(batch, Video(info, frames), location)
