"""Video files as input: unpacked by PyAV, and decoded by it unless we wrote them."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.libav import MAX_PIXELS, import_av, nominal_rate
from mvcodec.io.read.container import Container
from mvcodec.io.read.rates import suitable_rate
from mvcodec.io.timed import Look, Orientation, Source, Timed, check_size
from mvcodec.syntax.label import SIGNATURE
from mvcodec.video import Size, closer
from mvcodec.video.tags import FROM_RGB, Colour

#: The packets from whose times the rate is judged.
_JUDGED = 64
#: Sound that starts longer before the pictures, in seconds, is meant to; less is a codec's delay.
_DELIBERATE = 0.1
#: FFmpeg's own decoders of these leave their alpha out.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}

#: By quarter turns anticlockwise.
_TURNS = (
    Orientation(),
    Orientation(True, False, True),
    Orientation(False, True, True),
    Orientation(True, True, False),
)

#: A frame, and its time and duration in seconds on the container's clock, where they are known.
_Stamped = tuple[Any, "float | None", "float | None"]


def _orientation(frame: Any) -> Orientation:
    """From the display matrix, which takes (x, y) to (ax + cy, bx + dy)."""
    try:
        found = frame.side_data.get("DISPLAYMATRIX")
    except ValueError:  # PyAV does not know one of the other kinds; it still tells the turn
        return _TURNS[round(frame.rotation / 90) % 4]
    if found is None:
        return Orientation()
    a, b, _, c, d = np.frombuffer(found, np.int32)[:5].tolist()
    return Orientation(True, c < 0, b < 0) if abs(b) > abs(a) else Orientation(False, a < 0, d < 0)


def _colour(frame: Any) -> Colour:
    """Of what the scaler will make of it, which is limited in range."""
    tags = Colour.of(frame.color_primaries, frame.color_trc, frame.colorspace)
    return (
        FROM_RGB if (frame.format.is_rgb or frame.format.has_palette) and not tags.is_hdr else tags
    )


class _Line:
    """AVI has no presentation times: only a place in line for each packet, and gaps for holds."""

    #: An encoder that reorders leaves a gap this long at most after its first picture.
    _MOST_DELAY = 16

    def __init__(self) -> None:
        self._places: deque[int | None] = deque(maxlen=256)
        self._first_gap = 0

    def join(self, place: int | None) -> None:
        if place and len(self._places) == 1 and self._places[0] == 0 and place <= self._MOST_DELAY:
            self._first_gap = place - 1
        self._places.append(place)

    def place_of(self, released_at: int | None, held_for: int) -> int | None:
        """A frame takes the place at which it would have come out, had it not been held back."""
        if released_at is None or released_at not in self._places:
            return None
        index = self._places.index(released_at) - held_for
        place = self._places[index] if index >= 0 else None
        return place and place - self._first_gap * bool(held_for)


class _Decoder:
    """PyAV's decoder of the main video stream. It goes on after damage."""

    def __init__(self, container: Container, threads: int) -> None:
        self._container, self._av, stream = container, import_av(container.name), container.video
        if not (codec := stream.codec_context):
            raise InputError(f"{container.name}: PyAV has no decoder for its video")
        check_size(container.name, Size(codec.width or 1, codec.height or 1))
        self._visible = container.visible(Size(codec.width, codec.height))
        self._stated = Size(codec.width, codec.height), codec.sample_aspect_ratio
        metadata = {key.lower(): value for key, value in stream.metadata.items()}
        if metadata.get("alpha_mode") == "1":
            if (name := _ALPHA_DECODERS.get(codec.name)) in self._av.codecs_available:
                codec = self._av.CodecContext.create(name, "r")
            else:
                log.warning(f"{container.name}: this PyAV cannot decode its transparency")
        codec.options = {"max_pixels": MAX_PIXELS}
        # Threads that each take a frame hold that many back.
        codec.thread_type, codec.thread_count = "SLICE" if container.live else "AUTO", threads
        self.codec, self.faults = codec, 0
        self._tick = float(stream.time_base)
        self._orientation: Orientation | None = None
        self._line = _Line() if container.file.format.name == "avi" else None

    def look(self, frame: Any) -> Look:
        size, shape = Size(frame.width, frame.height), self.codec.sample_aspect_ratio
        if (
            not shape or shape == self._stated[1]
        ):  # the container's holds, until the stream's changes
            shape = self._container.video.sample_aspect_ratio
        self._orientation = self._orientation or _orientation(frame)
        return Look(
            size,
            Fraction(shape.numerator, shape.denominator) if shape else Fraction(1),
            _colour(frame),
            self._orientation,
            self._visible if size == self._stated[0] else None,
            "auto" if frame.interlaced_frame else None,
        )

    def _decoded(self, packet: Any) -> list[Any]:
        try:
            return list(self.codec.decode(packet))
        except self._av.FFmpegError:
            self.faults += 1
            return []

    def first_of(self, packets: list[Any]) -> Any:
        """None if they give no frame."""
        return next(chain.from_iterable(map(self._decoded, [*packets, None])), None)

    def frames(self) -> Generator[_Stamped, None, None]:
        container, started = self._container, False
        line = self._line
        for packet in chain(container.pictures(), [None]):
            if packet is not None and packet.is_corrupt and not container.may_restart:
                self.faults += 1  # it is cut off, and would cost the frames in flight too
                continue
            if line and packet is not None:
                line.join(packet.dts)
            for frame in self._decoded(packet):
                self.faults, started = self.faults * started + frame.is_corrupt, True
                stamp = frame.pts if container.has_times else None
                stamp = line.place_of(frame.dts, self.codec.reorder_depth) if line else stamp
                duration = frame.duration * self._tick if frame.duration and not line else None
                yield frame, None if stamp is None else stamp * self._tick, duration


class _Media:
    def __init__(self, container: Container, threads: int) -> None:
        self._container, self._decoder = container, _Decoder(container, threads)
        self._threads, stream = threads, container.video
        self._packets = container.peek(1 if container.live else _JUDGED)
        stamps = [
            p.dts if p.dts is not None else p.pts for p in self._packets if container.has_times
        ]
        times = [stamp * float(stream.time_base) for stamp in stamps if stamp is not None]
        mean = stream.average_rate and Fraction(
            stream.average_rate.numerator, stream.average_rate.denominator
        )
        self._nominal = nominal_rate(stream)
        self.fps = suitable_rate(self._nominal, mean, times)
        self._mean = mean if mean and abs(mean / self.fps - 1) < 0.05 else self._nominal
        self.frames: Generator[_Stamped, None, None]
        self.ours = (
            bool(self._packets)
            and not container.live
            and SIGNATURE in bytes(self._packets[0])[:512]
        )

    def open(self, strict: bool) -> Look:
        """Decodes the first frame, which starts the clock."""
        container, name = self._container, self._container.name
        if self.ours and (model := self._decoder.first_of(self._packets)):
            self._our_look = self._decoder.look(model)
            self.frames = self._our_frames(strict)
        else:
            self.ours, self.frames = False, self._decoder.frames()
        if (first := next(self.frames, None)) is None:
            raise InputError(f"{name}: none of its frames can be decoded")
        self._first, sound = first, container.stream
        start = container.video.start_time or 0
        container.origin = (
            float(start * container.video.time_base) if first[1] is None else first[1]
        )
        if sound and sound.start_time is not None and not container.may_restart:
            sound_starts = max(float(sound.start_time * sound.time_base), 0)
            if container.origin - sound_starts > _DELIBERATE:
                container.origin = sound_starts
        if not self.ours and abs(self._mean / self.fps - 1) > 1e-4:
            stated, taken = float(self._mean), float(self.fps)
            log.info(f"{name}: it states {stated:.5g} frames/s, and is coded at {taken:.5g}")
        return self._look(first[0])

    def _look(self, pixels: Any) -> Look:
        if self.ours:
            return self._our_look if pixels.size == self._our_look.size else Look(pixels.size)
        return self._decoder.look(pixels)

    def _our_frames(self, strict: bool) -> Generator[_Stamped, None, None]:
        """Our decoder is bit-exact everywhere, and knows which pictures only repeat another."""
        from mvcodec.io.read.streams import source_pictures

        container, stamps = self._container, list[int]()
        timed = container.file.format.name not in ("avi", "mpeg")  # which leave times out

        def chunks() -> Iterator[bytes]:
            for packet in container.pictures():
                if timed and packet.pts is not None:
                    heapq.heappush(stamps, packet.pts)
                yield bytes(packet)

        tick, head = float(container.video.time_base), bytes(self._packets[0])
        for picture in source_pictures(container.name, head, chunks(), self._threads, strict):
            if "fps" in picture.coded.label:
                self.fps, timed = picture.coded.info.fps, False
            yield picture.frame, heapq.heappop(stamps) * tick if timed and stamps else None, None

    def _from(self, start: float) -> Iterator[_Stamped]:
        """Seeking may land past the key frame that is needed, so it goes further back until not."""
        container, early = self._container, 0.0
        while start > 1 and not self.ours and container.seek(max(start - early, -1)):
            self._decoder.codec.flush_buffers()
            self.frames = self._decoder.frames()
            first = next(self.frames, None)
            if first and first[1] is not None and first[1] - container.origin <= start:
                return chain([first], self.frames)
            if early > start + 1:
                return chain([first] if first else [], self.frames)
            early = 4 * early + 1
        return chain([self._first], self.frames)

    def read(self, start: float) -> Iterator[Timed]:
        container, period = self._container, float(1 / self.fps)
        container.keep_sound_from = max(container.keep_sound_from, start)
        # Frames with no times of their own come at the rate that their stream states.
        untimed = period if self.ours or container.has_times else float(1 / self._nominal)
        time = -untimed
        try:
            for pixels, stamp, duration in self._from(start):
                time = time + untimed if stamp is None else stamp - container.origin
                yield Timed(pixels, self._look(pixels), time, duration or period)
            if not container.fault and container.ends_early():
                container.fault = "it is cut off"
        finally:
            self.frames.close()
            if container.fault:
                log.warning(
                    f"{container.name}: it ends after {time + period:.2f} s: {container.fault}"
                )
            elif faults := self._decoder.faults:
                log.warning(
                    f"{container.name}: it is damaged in {faults} places; what decodes is used"
                )


def read_media(
    source: Input, threads: int, format: str | None, *, sound: bool, strict: bool
) -> Source:
    """`format` is FFmpeg's name for the container, if that is known."""
    container = Container(source, format)
    try:
        media = _Media(container, threads)
        look = media.open(strict)
    except BaseException:
        container.close()
        raise
    if not sound:
        container.drop_sound()
    stream = container.video
    seconds = (
        stream.duration * stream.time_base
        if stream.duration
        else (container.file.duration or 0) / 1e6
    )
    return Source(
        *(source.name, look, media.fps, media.read, closer(media.frames, container)),
        length=round(seconds * media.fps) or None,
        steady=False,
        sound=container if container.stream else None,
    )
