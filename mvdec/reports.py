"""--info, --vectors and --overlay, all served by one pass over the stream."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice

import click

import mvcodec
from mvcodec.commands.arguments import suggestion
from mvcodec.commands.outputs import Batch
from mvcodec.commands.tables import as_text
from mvcodec.errors import log
from mvcodec.inspection.archive import VectorArchive
from mvcodec.inspection.overlay import OVERLAYS, overlaid
from mvcodec.inspection.summary import Summary
from mvcodec.video import closer


class Reports:
    def __init__(self, overlay: str | None, vectors: str | None, info: str | None) -> None:
        self._overlays = overlay.lower().replace(",", " ").split() if overlay else []
        for name in self._overlays:
            if name not in OVERLAYS:
                expected = f"expected {', '.join(OVERLAYS)}, found {name!r}"
                raise mvcodec.ConfigError(f"--overlay: {expected}{suggestion(name, OVERLAYS)}")
        self._vectors, self._archive = vectors, VectorArchive()
        self._info, self._summary = info, Summary()
        self._lacks_regions = "regions" in self._overlays

    def _frame(self, picture: mvcodec.PictureReport) -> mvcodec.Frame:
        if self._info:
            self._summary.add(picture)
        if self._vectors:
            self._archive.add(picture)
        self._lacks_regions = self._lacks_regions and picture.regions() is None
        return overlaid(picture, self._overlays) if self._overlays else picture.frame

    def _info_text(self) -> str:
        summary = self._summary.to_dict()
        if self._info == "json":
            return json.dumps(summary, indent=1)
        tables = [as_text(value) for value in summary.values() if isinstance(value, list)]
        fields = {k: v for k, v in summary.items() if k != "version" and not isinstance(v, list)}
        lines = (f"{key:9}{'unknown' if value is None else value}" for key, value in fields.items())
        return "\n\n".join(["\n".join(lines), *tables])

    def _conclude(self, batch: Batch, to_stderr: bool) -> None:
        if self._vectors:
            self._archive.save(self._vectors, batch)
        if self._info:
            click.echo(self._info_text(), err=to_stderr)
        if self._lacks_regions:
            log.warning("this stream carries no map of regions to draw")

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
        chosen = islice(chain([first], pictures), skip, frames and skip + frames)
        with closing(self._archive):
            try:
                yield mvcodec.Video(first.info, map(self._frame, chosen), closer(pictures))
            except mvcodec.StreamError:
                self._conclude(batch, to_stderr)
                raise
            self._conclude(batch, to_stderr)
