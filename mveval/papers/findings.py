"""What an experiment is given, and what it returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mvcodec
from mvcodec import Config, Frame, VideoInfo
from mvcodec.commands.tables import Rows, as_text
from mvcodec.errors import log
from mvcodec.lab.motion import Mask
from mvcodec.lab.reading import read_stored
from mvcodec.video.quality import psnr


class Footage(NamedTuple):
    name: str
    info: VideoInfo
    frames: list[Frame]

    def encode(
        self, config: Config | str | None = None, **settings: object
    ) -> tuple[bytes, list[Frame]]:
        """The stream, and its decode."""
        stream = mvcodec.encode(self.frames, None, config, **{"fps": self.info.fps} | settings).data  # type: ignore[arg-type]
        return stream, list(mvcodec.decode(stream))

    def masked_psnr(self, decoded: Sequence[Frame], masks: Sequence[Mask | None]) -> float | None:
        """Of the luma inside each frame's mask of pixels."""
        error = count = 0
        for original, frame, mask in zip(self.frames, decoded, masks, strict=True):
            if mask is not None:
                error += int(np.square(original.y[mask].astype(int) - frame.y[mask]).sum())
                count += int(mask.sum())
        return psnr(error, count) if count else None


@dataclass(frozen=True)
class Library:
    """A folder of clips, found by how their names start."""

    folder: Path
    #: The most frames to take from any clip.
    frames: int

    def load(self, *names: str) -> Iterator[Footage]:
        """Those of the named clips that the folder has."""
        for name in names:
            paths = sorted(path for path in self.folder.glob(f"{name}*") if path.is_file())
            if not paths:
                log.warning(f"{self.folder}: no clip's name starts with {name}, so it is left out")
                continue
            with read_stored(paths[0], frames=self.frames) as video:
                yield Footage(name, video.info, list(video))


class Verdict(str, Enum):
    YES = "yes"
    IN_PART = "in part"
    NO = "no"
    #: What was measured cannot tell.
    INCONCLUSIVE = "inconclusive"

    @classmethod
    def of(cls, outcomes: Iterable[object]) -> "Verdict":
        """From whether each of several cases meets the criterion."""
        seen = frozenset(map(bool, outcomes))
        if len(seen) == 1:
            return cls.YES if True in seen else cls.NO
        return cls.IN_PART if seen else cls.INCONCLUSIVE


class Claim(NamedTuple):
    paper: str
    #: What must be measured here for the claim to hold.
    criterion: str
    here: str
    holds: Verdict


@dataclass
class Findings:
    title: str
    #: By caption.
    tables: dict[str, Rows] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)

    def as_markdown(self) -> str:
        claims = [
            {"the paper": paper, "criterion": criterion, "here": here, "holds": holds.value}
            for paper, criterion, here, holds in self.claims
        ]
        parts = [as_text(claims)] if claims else []
        parts += [f"{caption}\n\n{as_text(rows)}" for caption, rows in self.tables.items() if rows]
        return "\n\n".join([f"## {self.title}", *(parts or ["None of its clips was found."])])
