"""--info, --vectors, --report and --overlay, all served by one pass over the stream."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import NamedTuple

import click

import mvcodec
from mvcodec.commands.outputs import Batch
from mvcodec.commands.tables import as_text
from mvcodec.errors import log
from mvcodec.inspection.analyser import Page
from mvcodec.inspection.archive import VectorArchive
from mvcodec.inspection.summary import Summary
from mvcodec.video import closer
from mvdec.drawing import Drawing

#: Stands for a frame that is only counted, and so was not reconstructed.
_UNSEEN = mvcodec.Frame.from_i420(b"", 0, 0)


class PageRequest(NamedTuple):
    page: Page
    location: str
    #: Whether nothing else needs the frames, so that decoding may stop when the page is full.
    alone: bool


class Reports:
    def __init__(
        self, drawing: Drawing, vectors: str | None, info: str | None, report: PageRequest | None
    ) -> None:
        self._drawing, self._report = drawing, report
        self._vectors, self._archive = vectors, VectorArchive()
        self._info, self._summary = info, Summary()

    def _frames(self, pictures: Iterator[mvcodec.PictureReport]) -> Iterator[mvcodec.Frame]:
        for picture in pictures:
            if self._info:
                self._summary.add(picture)
            if self._vectors:
                self._archive.add(picture)
            if self._report:
                self._report.page.add(picture)
                if self._report.alone and self._report.page.overflowed:
                    return
            yield self._drawing.frame(picture) if picture.has_pixels else _UNSEEN

    def _info_text(self) -> str:
        summary = self._summary.to_dict()
        if self._info == "json":
            return json.dumps(summary, indent=1)
        tables = [as_text(value) for value in summary.values() if isinstance(value, list)]
        fields = {k: v for k, v in summary.items() if k != "version" and not isinstance(v, list)}
        lines = (f"{key:9}{'unknown' if value is None else value}" for key, value in fields.items())
        return "\n\n".join(["\n".join(lines), *tables])

    def _conclude(self, batch: Batch, to_stderr: bool, damage: str | None = None) -> None:
        if self._vectors:
            self._archive.save(self._vectors, batch)
        if self._info:
            click.echo(self._info_text(), err=to_stderr)
        if self._report and self._report.page.window:
            page, location, _ = self._report
            page.save(location, batch, damage)
            if page.overflowed:
                log.warning(
                    f"the report holds only frames {page.window[0]} to {page.window[-1]}; "
                    "choose others with --skip and --frames"
                )
        self._drawing.conclude()

    @contextmanager
    def of(
        self,
        pictures: Iterator[mvcodec.PictureReport],
        skip: int,
        frames: int | None,
        batch: Batch,
        *,
        to_stderr: bool,
    ) -> Iterator[mvcodec.Video]:
        """Gives the frames to write. The reports follow, of a damaged stream too."""
        first = next(pictures)
        info = self._drawing.start(first)
        chosen = islice(chain([first], pictures), skip, frames and skip + frames)
        with closing(self._archive):
            try:
                yield mvcodec.Video(info, self._frames(chosen), closer(pictures))
            except mvcodec.StreamError as error:
                self._conclude(batch, to_stderr, str(error))
                raise
            self._conclude(batch, to_stderr)
