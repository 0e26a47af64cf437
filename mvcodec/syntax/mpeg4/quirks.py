"""Old encoders' departures from the standard, known by their user data or else their FourCC."""

import re
from dataclasses import dataclass, replace

from mvcodec.native.layout import Quirk
from mvcodec.syntax.mpeg4.headers import LayerHeader

#: A stream under one of these that names no encoder is taken to be from the very first Xvid.
XVID_FOURCCS = ("XVID", "XVIX", "RMP4", "ZMP4", "SIPP")

_DIVX = re.compile(rb"DivX(\d{1,9})(?:Build|b)(\d{1,9})(p?)")
_XVID = re.compile(rb"XviD(\d{1,9})")
_OLD_LAVC = re.compile(rb"FFmpe[^b]*b(\d{1,9})|FFmpeg v[\d.]+ / libavcodec build: (\d{1,9})")
#: Later than any build with a fault.
_MENDED = 10**9


@dataclass(frozen=True)
class Writer:
    """Who wrote a stream, as far as it says."""

    xvid: int | None = None
    lavc: int | None = None
    #: The version and the build.
    divx: tuple[int, int] | None = None
    #: Whether a chunk may hold two VOPs, with one that is not coded in the second's place.
    packed: bool = False

    def told(self, user_data: bytes) -> "Writer":
        if found := _DIVX.match(user_data):
            return replace(self, divx=(int(found[1]), int(found[2])), packed=bool(found[3]))
        if found := _XVID.match(user_data):
            return replace(self, xvid=int(found[1]))
        if found := _OLD_LAVC.match(user_data):
            return replace(self, lavc=int(found[1] or found[2]))
        if user_data.startswith((b"Lavc", b"mvcodec/")):
            return replace(self, lavc=_MENDED)
        return replace(self, lavc=4600) if user_data == b"ffmpeg" else self

    def quirks(self, layer: LayerHeader, fourcc: str) -> Quirk:
        """Those that are followed."""
        unnamed = self == Writer()
        xvid = 0 if unnamed and fourcc in XVID_FOURCCS else self.xvid
        divx_4 = unnamed and fourcc == "DIVX" and not layer.video_object_type_indication
        # Xvid calls itself DivX too, for the sake of that decoder.
        version, build = (400, 0) if divx_4 else self.divx or (_MENDED, _MENDED)
        version, build = (version, build) if xvid is None else (_MENDED, _MENDED)
        xvid, lavc = (_MENDED if each is None else each for each in (xvid, self.lavc))
        found = {
            Quirk.HALVED_CHROMA: xvid <= 1 or (version >= 500 and build < 1814),
            Quirk.TABLED_CHROMA: version > 502 and build < 1814,
            Quirk.TRUE_EDGE: (xvid <= 12 or lavc < 4670 or version < 500)
            and any(side % 16 for side in layer.size),
            Quirk.LARGE_DC: xvid <= 32 or lavc <= 4712,
        }
        return Quirk(sum(quirk for quirk, present in found.items() if present))

    def unfollowed(self, layer: LayerHeader) -> str | None:
        """One that is known, and that would be decoded wrongly."""
        if layer.quarter_sample and self.lavc is not None and self.lavc < 4653:
            return f"the quarter-pel filter of libavcodec build {self.lavc}"
        if layer.warping_points is not None and self.divx == (500, 413):
            return "the global motion of DivX 5.00"
        return None
