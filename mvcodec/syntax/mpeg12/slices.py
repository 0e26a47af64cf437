"""Adjusts a slice that has been written."""

from mvcodec.native.coding import Macroblocks
from mvcodec.syntax.bits import BitReader, BitWriter

#: A slice's start code and quantiser, after which extra information may stand.
_SLICE_LEAD_BITS = 37


def ending_in_a_new_byte(slice_data: bytes, records: Macroblocks) -> bytes:
    """Shifts a picture's one slice, by extra information, until its last macroblock enters a byte.

    JSMpeg takes whatever is left of a slice's last byte for padding.
    """
    length, last = _SLICE_LEAD_BITS + 1 + int(records["bits"].sum()), int(records["bits"][-1, -1])
    extra = next(n for n in range(8) if -(length + 9 * n - last) % 8 < last)
    if not extra:
        return slice_data
    old = BitReader(slice_data)
    new = (
        BitWriter().put(old.get(_SLICE_LEAD_BITS), _SLICE_LEAD_BITS).put(512**extra - 1, 9 * extra)
    )
    return new.put(old.get(length - _SLICE_LEAD_BITS), length - _SLICE_LEAD_BITS).tobytes()
