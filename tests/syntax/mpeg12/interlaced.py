"""Interlaced MPEG-2 of random codes, to reach the tools that FFmpeg's encoder never uses.

It knows the syntax and nothing of what a vector means, so another decoder must be the judge.
Intra macroblocks line the edges, deep enough that no vector can leave the picture.
"""

import random

from mvcodec.syntax.bits import BitWriter
from mvcodec.syntax.mpeg12.headers import GroupHeader, PictureHeader, SequenceHeader
from mvcodec.video import Size
from tests.syntax.handmade import B, I, P

TOP, BOTTOM, FRAME = 1, 2, 3  # picture_structure
#: frame_motion_type, and field_motion_type, in which 2 is 16x8.
FIELD, WHOLE, DUAL_PRIME = 1, 2, 3

_TYPES = {"I": I, "P": P, "B": B}
_INTRA = {I: "1", P: "00011", B: "00011"}
#: The codes of macroblock_type, with their number of directions and what else follows.
_PREDICTED = {
    P: [
        ("1", 1, "pattern"),
        ("01", 0, "pattern"),
        ("001", 1, ""),
        ("00010", 1, "pattern quant"),
    ],
    B: [
        ("10", 2, ""),
        ("11", 2, "pattern"),
        ("010", 1, ""),
        ("0010", 1, ""),
        ("0011", 1, "pattern"),
        ("000010", 1, "pattern quant"),
    ],
}
_PATTERNS = [("111", 4), ("1101", 1), ("1100", 1), ("1011", 1), ("1010", 1), ("001100", 6)]
_MAGNITUDES = ["01", "001", "0001", "000011", "0000101", "0000100", "0000011"]
_INCREMENTS = ["1", "011", "010"]
_DC_SIZES = (
    ["100", "00", "01", "101", "110", "1110", "11110", "111110", "1111110"],
    ["00", "01", "10", "110", "1110", "11110", "111110", "1111110", "11111110"],
)


class _Picture:
    def __init__(self, chance, kind, structure, motions, concealment, only_parity):
        self.chance, self.kind, self.frame = chance, kind, structure == FRAME
        self.motions = [m for m in motions if kind == P or m != DUAL_PRIME] or [FIELD]
        self.concealment, self.only_parity = concealment, only_parity

    def flag(self):
        return self.chance.choice("01")

    def vector(self, select, dual=False):
        code = (self.only_parity or self.flag()) if select else ""
        for _ in "xy":
            code += self.chance.choice(["1", *(each + self.flag() for each in _MAGNITUDES)])
            code += self.chance.choice(["0", "10", "11"]) if dual else ""
        return code

    def vectors(self, motion):
        if motion == DUAL_PRIME:
            return self.vector(select=False, dual=True)
        count = 2 if motion == (FIELD if self.frame else WHOLE) else 1
        return "".join(self.vector(motion == FIELD or not self.frame) for _ in range(count))

    def coefficients(self):
        run, level = self.chance.randrange(9), self.chance.choice([-3, -2, 2, 3])
        return f"000001{run:06b}{level % 4096:012b}10"

    def intra(self, dc):
        code = _INTRA[self.kind] + (self.flag() if self.frame else "")
        code += self.vector(select=not self.frame) + "1" if self.concealment else ""
        for component in (0, 0, 0, 0, 1, 2):
            step = self.chance.randrange(60, 200) - dc[component]
            dc[component] += step
            size = abs(step).bit_length()
            code += _DC_SIZES[component > 0][size]
            code += f"{step if step > 0 else step + (1 << size) - 1:0{size}b}" if size else ""
            code += self.coefficients()
        return code

    def predicted(self):
        choices = [each for each in _PREDICTED[self.kind] if each[1] or not self.only_parity]
        code, directions, rest = self.chance.choice(choices)
        motion = self.chance.choice([FIELD, WHOLE] if self.only_parity else self.motions)
        code += f"{motion:02b}" if directions else ""
        code += self.flag() if self.frame and "pattern" in rest else ""
        code += f"{self.chance.randint(2, 9):05b}" if "quant" in rest else ""
        code += "".join(self.vectors(motion) for _ in range(directions))
        pattern, blocks = self.chance.choice(_PATTERNS) if "pattern" in rest else ("", 0)
        return code + pattern + "".join(self.coefficients() for _ in range(blocks))

    def slice(self, row, rows, columns):
        margin = 2 if self.frame else 1
        inner = self.kind != I and margin <= row < rows - margin
        code, dc, skipped, after_intra = "001100", [128] * 3, 0, True
        for column in range(columns):
            luck = self.chance.random() if inner and 0 < column < columns - 1 else 0
            may_skip = skipped < 2 and not self.only_parity and not (self.kind == B and after_intra)
            after_intra = luck < 0.1
            dc = dc if after_intra else [128] * 3
            if luck > 0.75 and may_skip:
                skipped += 1
                continue
            code += _INCREMENTS[skipped] + (self.intra(dc) if after_intra else self.predicted())
            skipped = 0
        return BitWriter().put(0x101 + row, 32).put(int(code, 2), len(code)).tobytes()


def _coding_extension(kind, structure, top_first, concealment):
    forward, backward = (0x11 if used else 0xFF for used in (kind != I or concealment, kind == B))
    bits = BitWriter().put(0x1B58, 36).put(forward, 8).put(backward, 8).put(structure, 4)
    bits.put(top_first and structure == FRAME, 1).put(0, 1).put(concealment, 1)
    return bits.put(0, 7).tobytes()


def random_stream(
    frames,
    *,
    motions=(FIELD, WHOLE, DUAL_PRIME),
    top_first=True,
    concealment=False,
    size=(160, 128),
    closed=True,
):
    """`frames` are in coding order: "I0 PP2 B1" has two P fields for frame 2.

    If it is `closed`, the P field of an opening IP pair predicts from its I field alone.
    """
    chance, size = random.Random(0), Size(*size)
    data = SequenceHeader(size, 1, 3, 10000, 112).write()
    data += BitWriter().put(0x1B5148, 44).put(0b001, 3).put(1, 17).put(0, 16).tobytes()
    data += GroupHeader(0, 0, closed).write()
    for number, frame in enumerate(frames.split()):
        kinds = [_TYPES[letter] for letter in frame.rstrip("0123456789")]
        structures = [FRAME] if len(kinds) == 1 else [TOP, BOTTOM] if top_first else [BOTTOM, TOP]
        for kind, structure in zip(kinds, structures, strict=True):
            data += PictureHeader(int(frame[len(kinds) :]), kind, (7, 7)).write()
            data += _coding_extension(kind, structure, top_first, concealment)
            only_parity = str(int(not top_first)) if closed and not number else None
            picture = _Picture(chance, kind, structure, motions, concealment, only_parity)
            rows, columns = size.grid[0] // len(kinds), size.grid[1]
            data += b"".join(picture.slice(row, rows, columns) for row in range(rows))
    return data + b"\0\0\1\xb7"


def with_flags(stream, flags, progressive_sequence=False):
    """Sets top_field_first and repeat_first_field, by temporal_reference, in a single group."""
    data = bytearray(stream)
    at = data.index(b"\0\0\1\xb5") + 5
    data[at] = data[at] & ~8 | 8 * progressive_sequence
    while (at := data.find(b"\0\0\1\0", at)) >= 0:
        top_first, repeat = flags[int.from_bytes(data[at + 4 : at + 6], "big") >> 6]
        at = data.index(b"\0\0\1\xb5", at) + 7
        data[at] = data[at] & ~0x82 | top_first << 7 | repeat << 1
    return bytes(data)
