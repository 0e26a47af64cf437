"""H.263 baseline, which MPEG-4 calls video with the short header."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Parameters
from mvcodec.native.cuts import Cut
from mvcodec.native.layout import Format, PictureType
from mvcodec.syntax.bits import BitReader
from mvcodec.syntax.mpeg4.headers import MATRICES
from mvcodec.syntax.mpeg4.timing import Stamped, at_their_rate
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import split_units
from mvcodec.video import VideoInfo

#: A picture's start code, and its first fixed bits. The unit's code is most of temporal_reference.
_CUT = Cut(range(2, 256, 4), thirds=range(0x80, 0x84))
_SIZES = {1: (128, 96), 2: (176, 144), 3: (352, 288), 4: (704, 576), 5: (1408, 1152)}
_INFOS = {code: VideoInfo(*size, pixel_aspect=Fraction(12, 11)) for code, size in _SIZES.items()}
_EXTENDED = 7
_ANNEXES = ("unrestricted vectors", "arithmetic coding", "advanced prediction", "PB-frames")
#: temporal_reference counts these, of which a second has the other.
_TICK, _RESOLUTION = 1001, 30000


def _parse(payload: bytes) -> tuple[VideoInfo, Parameters]:
    bits = BitReader(payload)
    source_format = bits.get(6) & 7
    if source_format == _EXTENDED:
        raise UnsupportedError("H.263+ is not supported: only H.263 baseline is")
    if source_format not in _INFOS:
        raise StreamError(f"invalid source format {source_format}")
    kind = PictureType.P if bits.flag() else PictureType.I
    if used := [annex for annex in _ANNEXES if bits.flag()]:
        raise UnsupportedError(f"H.263 with {used[0]} is not supported: only baseline is")
    if not (quant := bits.get(5)):
        raise StreamError("a picture's quantiser is zero")
    if bits.flag():
        raise UnsupportedError("H.263 with several sub-streams is not supported: only baseline is")
    while bits.flag():  # supplemental information
        bits.get(8)
    info = _INFOS[source_format]
    return info, Parameters(
        Format.MPEG4, kind, info.size, MATRICES, quant, first_bit=bits.position, short_header=True
    )


def _stamped(chunks: Iterable[bytes]) -> Iterator[Stamped]:
    count = 0
    for unit in split_units(chunks, _CUT):
        try:
            info, parameters = _parse(unit.payload)
        except StreamError as error:
            yield Stamped(Loss.of(error, unit.offset, 1))
            continue
        count += ((unit.code >> 2) - count) % 64  # the low bits of temporal_reference will do
        coded = CodedPicture(info, {}, parameters, unit.payload, unit.offset + 4, unit.offset)
        yield Stamped(coded, count * _TICK, _RESOLUTION)


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    return at_their_rate(_stamped(chunks))
