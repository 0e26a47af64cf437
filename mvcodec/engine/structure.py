"""Picture types and coding order."""

from collections.abc import Sequence

from mvcodec.config.schema import Config
from mvcodec.engine.plan import PicturePlan
from mvcodec.engine.source import SourcePicture


class Structure:
    """Groups frames into runs of B pictures, each closed by an anchor (an I or P picture)."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._waiting: list[SourcePicture] = []
        self._anchor: SourcePicture | None = None
        self._key_index = 0

    def push(self, picture: SourcePicture) -> list[PicturePlan]:
        """Takes the next frame; returns the plans that it completes, in coding order."""
        self._waiting.append(picture)
        keyint = self._config.keyint
        if self._anchor is None or (keyint and picture.index - self._key_index >= keyint):
            self._key_index = picture.index
            return self._close_run(self._waiting, intra=True)
        if len(self._waiting) > self._config.bframes:
            return self._close_run(self._waiting, intra=False)
        return []

    def finish(self) -> list[PicturePlan]:
        return self._close_run(self._waiting, intra=False) if self._waiting else []

    def _close_run(self, run: Sequence[SourcePicture], *, intra: bool) -> list[PicturePlan]:
        *between, anchor = run
        before = () if self._anchor is None else (self._anchor,)
        self._anchor, self._waiting = anchor, self._waiting[len(run) :]
        qp = self._config.qp
        return [
            PicturePlan.uniform(anchor, () if intra else before, qp),
            *(PicturePlan.uniform(picture, (*before, anchor), qp) for picture in between),
        ]
