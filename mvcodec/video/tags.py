"""What a video's samples mean, by the code points of ITU-T H.273."""

from typing import NamedTuple

UNSPECIFIED = 2
BT709 = 1
#: The matrix that MPEG-1 players assume, and that we take untagged samples to have.
BT601 = 6
PQ, HLG = 16, 18

#: By matrix: the shares of red and blue in luma.
LUMA_SHARES = {
    BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}


class Colour(NamedTuple):
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED
    full_range: bool = False

    @classmethod
    def of(cls, primaries: int, transfer: int, matrix: int, full_range: bool = False) -> "Colour":
        """From a header, where 0 is forbidden or means RGB."""
        first, second, third = (int(code) or UNSPECIFIED for code in (primaries, transfer, matrix))
        return cls(first, second, third, full_range)

    @property
    def luma_shares(self) -> tuple[float, float]:
        return LUMA_SHARES.get(self.matrix, LUMA_SHARES[BT601])

    def converts_as(self, other: "Colour") -> bool:
        """Whether the same samples are the same RGB in both."""
        return (self.luma_shares, self.full_range) == (other.luma_shares, other.full_range)

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)


UNTAGGED = Colour()
#: What we make of RGB.
FROM_RGB = Colour(BT709, BT709, BT601)
