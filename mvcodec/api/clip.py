"""Random access to a video's frames, and to the reports on them."""

from __future__ import annotations

import operator
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import Any, SupportsIndex, overload

from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.errors import InputError, log
from mvcodec.inspection.pictures import PictureReport
from mvcodec.inspection.seeking import Reporter
from mvcodec.io.files import Location
from mvcodec.io.read.catalogue import Catalogue
from mvcodec.io.read.plain import PlainVideo, is_plain
from mvcodec.io.read.stored import Stored
from mvcodec.video import Frame


class _Readers(threading.local):
    """Each thread of each process reads for itself, so none ever waits for another."""

    process: int | None = None
    reader: Reporter

    def __reduce__(self) -> tuple[Any, ...]:
        return _Readers, ()

    def of(self, catalogue: Catalogue) -> Reporter:
        if self.process != os.getpid():
            self.process, self.reader = os.getpid(), Reporter(catalogue)
        return self.reader

    def close(self) -> None:
        if self.process == os.getpid():
            self.reader.close()
            self.process = None
            del self.reader


class Clip(Sequence[Frame]):
    """What `open` returns. A slice of it, or a list of indices, gives a clip of those frames."""

    def __init__(
        self,
        video: Catalogue | PlainVideo,
        numbers: Sequence[int] | None = None,
        readers: _Readers | None = None,
    ) -> None:
        self._video, self._readers = video, readers or _Readers()
        self._numbers = range(video.info.frames or 0) if numbers is None else numbers
        step = abs(self._numbers.step) if isinstance(self._numbers, range) else 1
        #: A slice with a step has the rate that keeps its speed.
        self.info = replace(video.info, frames=len(self._numbers), fps=video.info.fps / step)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"<Clip {self._video.stored.name}: {len(self)} frames of {self.info.size}>"

    def _number(self, index: SupportsIndex) -> int:
        if not -len(self) <= (index := operator.index(index)) < len(self):
            raise IndexError(f"{self._video.stored.name}: no frame {index} in {len(self)} frames")
        return self._numbers[index]

    def _frame(self, number: int) -> Frame:
        if isinstance(self._video, PlainVideo):
            return self._video.frame(number)
        return self._readers.of(self._video).frame(number).frame

    @overload
    def __getitem__(self, index: SupportsIndex) -> Frame: ...
    @overload
    def __getitem__(self, index: slice | list[int]) -> Clip: ...
    def __getitem__(self, index: Any) -> Frame | Clip:
        if isinstance(index, slice):
            return Clip(self._video, self._numbers[index], self._readers)
        if isinstance(index, Iterable) and getattr(index, "ndim", 1) != 0:
            return Clip(self._video, [self._number(each) for each in index], self._readers)
        return self._frame(self._number(index))

    def __iter__(self) -> Iterator[Frame]:
        return map(self._frame, self._numbers)

    def report(self, index: SupportsIndex, *, pixels: bool = True) -> PictureReport:
        """Without `pixels` nothing is reconstructed, and the report has only its motion."""
        if isinstance(self._video, PlainVideo):
            raise InputError(f"{self._video.stored.name}: it is not coded, so it has no reports")
        return self._readers.of(self._video).report(self._number(index), pixels)

    def close(self) -> None:
        """Lets go of this thread's pictures, and of its container. The clip can still be used."""
        self._readers.close()

    def __enter__(self) -> Clip:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(
    source: Location | bytes,
    *,
    conceal: bool = False,
    size: str | tuple[int, int] | None = None,
    fps: Fraction | float | str | None = None,
    pix_fmt: str | None = None,
) -> Clip:
    """Opens raw video, Y4M or whatever mvdec reads, for access to any frame.

    `size`, `fps` and `pix_fmt` describe raw video. `conceal` is as for `decode`.
    """
    given = {"size": size, "fps": fps, "pix_fmt": pix_fmt}
    settings = {key: value for key, value in given.items() if value is not None}
    stored, config = Stored(source), load_config(**settings) if settings else Config()
    with closing(stored.as_input()) as file:
        plain = is_plain(file, config)
    video = PlainVideo(stored, config) if plain else Catalogue(stored, conceal)
    if config.size and config.size != video.info.size:
        log.warning(f"{stored.name}: its header says {video.info.size}, so {size} is ignored")
    video.info = replace(video.info, fps=config.fps or video.info.fps)
    return Clip(video)
