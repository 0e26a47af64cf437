"""What FFmpeg's filters do for us, through PyAV: scaling its own frames, and deinterlacing."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mvcodec.errors import InputError
from mvcodec.io.libav import import_av
from mvcodec.io.timed import Timed
from mvcodec.video import Box, Frame, Size

_FULL_RANGE = 2
#: The same result on any processor.
_EXACT = "bicubic+accurate_rnd+bitexact"


def _form(frame: Any) -> str:
    """As a graph's first filter is told it."""
    return (
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base=1/1000:"
        f"colorspace={int(frame.colorspace)}:range={int(frame.color_range)}"
    )


class _Graph:
    """A chain of filters, each as FFmpeg spells it, for frames of one form."""

    def __init__(self, form: str, *filters: str) -> None:
        self.key, self._av = (form, *filters), import_av("this filter")
        self._graph = graph = self._av.filter.Graph()
        chain = (f"buffer={form}", *filters, "buffersink=")
        try:
            nodes = [
                graph.add(name, options or None)
                for name, _, options in (each.partition("=") for each in chain)
            ]
            graph.link_nodes(*nodes).configure()
        except self._av.FFmpegError as error:
            raise InputError(f"cannot convert frames of {form}: {error.strerror.lower()}") from None

    def push(self, frame: Any) -> Iterator[Any]:
        self._graph.push(frame)
        try:
            while True:
                yield self._graph.pull()
        except (self._av.BlockingIOError, self._av.EOFError):
            return


def planes_of(frame: Any) -> Frame:
    """Views of a frame in yuv420p."""
    return Frame(
        *(
            np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
            for plane in frame.planes
        )
    )


def is_plain(frame: Any) -> bool:
    return frame.format.name == "yuv420p" and frame.color_range != _FULL_RANGE


def has_alpha(frame: Any) -> bool:
    return frame.format.has_palette or any(each.is_alpha for each in frame.format.components)


class Scaler:
    def __init__(self) -> None:
        self._graph: _Graph | None = None

    def _run(self, frame: Any, cut: Box, scale: str, pix_fmt: str) -> Any:
        crop = f"crop={cut.width}:{cut.height}:{cut.x}:{cut.y}:exact=1"
        key = _form(frame), crop, f"scale={scale}", f"format={pix_fmt}"
        if not self._graph or self._graph.key != key:
            self._graph = _Graph(*key)
        (result,) = self._graph.push(frame)
        return result

    def to_frame(self, frame: Any, cut: Box, size: Size) -> Frame:
        """Limited in range. Y'CbCr keeps its matrix, and RGB gets BT.601's."""
        matrix = ":out_color_matrix=bt601" if frame.format.is_rgb else ""
        scale = f"{size.width}:{size.height}:flags={_EXACT}:out_range=tv{matrix}"
        return planes_of(self._run(frame, cut, scale, "yuv420p"))

    def to_rgb(self, frame: Any, cut: Box, size: Size, pix_fmt: str) -> Any:
        scale = f"{size.width}:{size.height}:flags={_EXACT}+full_chroma_int"
        return self._run(frame, cut, scale, pix_fmt).to_ndarray()


def _for_pyav(frame: Frame) -> Any:
    copy = import_av("deinterlacing").VideoFrame(*frame.size, "yuv420p")
    for theirs, ours in zip(planes_of(copy), frame, strict=True):
        theirs[...] = ours
    return copy


class Deinterlacer:
    """One frame for each frame, from its first field. It holds one back, once it has started."""

    def __init__(self, everything: bool) -> None:
        self._everything = everything
        self._graph: _Graph | None = None
        self._waiting: deque[Timed] = deque()
        self._count = 0

    def _filtered(self, frame: Any) -> Iterator[Timed]:
        for done in self._graph.push(frame) if self._graph else ():
            timed = self._waiting.popleft()
            yield timed._replace(pixels=done, look=timed.look._replace(first_field=None))

    def push(self, timed: Timed | None) -> Iterator[Timed]:
        wanted = timed and (timed.look.first_field or self._everything or self._graph)
        if (
            not (timed and wanted)
            or isinstance(timed.pixels, np.ndarray)
            or min(timed.look.size) < 8
        ):
            yield from self._filtered(None)
            self._graph = None
            yield from [timed] if timed else []
            return
        ours = isinstance(timed.pixels, Frame)
        frame = _for_pyav(timed.pixels) if ours else timed.pixels
        parity = {"top": "tff", "bottom": "bff"}.get(timed.look.first_field or "", "auto")
        which = "all" if self._everything or (ours and timed.look.first_field) else "interlaced"
        key = _form(frame), f"bwdif=mode=send_frame:parity={parity}:deint={which}"
        if not self._graph or self._graph.key != key:
            yield from self._filtered(None)
            self._graph = _Graph(*key)
        frame.pts, frame.time_base, self._count = self._count, Fraction(1, 1000), self._count + 1
        self._waiting.append(timed)
        yield from self._filtered(frame)
