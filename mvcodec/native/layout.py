"""Mirrors of the structs and constants in the C headers."""

import ctypes
from ctypes import c_float, c_int32, c_int64, c_uint8, c_uint32, c_void_p
from enum import IntEnum, IntFlag

import numpy as np


class PictureType(IntEnum):
    I = 1  # noqa: E741
    P = 2
    B = 3


class Format(IntEnum):
    MPEG1 = 0
    MPEG2 = 1
    MPEG4 = 2


class Kind(IntEnum):
    """How a macroblock is predicted."""

    INTRA = 0
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3
    FOUR = 5  # forward, with a vector for each luma block


class Motion(IntEnum):
    """How a macroblock's vectors are applied."""

    PLAIN = 0
    FIELD = 1
    HALVES = 2  # MPEG-2's 16x8
    DUAL_PRIME = 3
    DIRECT = 4  # MPEG-4's direct mode
    GLOBAL = 5  # MPEG-4's global motion compensation


class Structure(IntEnum):
    """Whether an MPEG-2 picture is a frame, or one of its fields."""

    FRAME = 0
    TOP = 1
    BOTTOM = 2


class Quirk(IntFlag):
    """Where old MPEG-4 encoders depart from the standard."""

    #: Two other ways of rounding a quarter-pel vector for chroma.
    HALVED_CHROMA = 1
    TABLED_CHROMA = 2
    #: A reference is extended from its true edge, not from that of its macroblocks.
    TRUE_EDGE = 4
    #: A DC value past 2047 predicts the next as it is.
    LARGE_DC = 8


class Layer(IntEnum):
    """What a macroblock of a sprite shot is predicted from."""

    PREVIOUS = 0  # the anchors, as anywhere else
    SPRITE = 1
    FOLLOWED = 2  # the anchors, moved as the camera moved
    MIXED = 3  # the mean of those two


#: A sprite shot's mask gives each macroblock's layer, plus this if it is skipped.
SKIPPED = len(Layer)
MASK_SYMBOLS = 2 * SKIPPED


class Permit(IntFlag):
    """What the macroblock decision may choose from."""

    #: No prediction. It is also the last resort, where nothing else is permitted.
    INTRA = 1
    #: Prediction from the earlier reference.
    FORWARD = 2
    #: In a B picture, from the later one.
    BACKWARD = 4
    #: In a B picture, from the mean of the two.
    BOTH = 8
    #: Vectors finer than whole pixels.
    HALF_PEL = 16
    #: In MPEG-4, a vector for each luma block.
    FOUR = 32
    #: A search. Without it, the suggested vectors are only refined by half-pel steps.
    SEARCH = 64
    #: Coefficients, to correct a prediction.
    RESIDUAL = 128
    #: Every flag.
    ALL = 255

    def __invert__(self) -> "Permit":
        """Before Python 3.11 the complement would be negative, and fit no array of flags."""
        return self ^ Permit.ALL


MAX_VECTOR = 1024
MAX_PATHS = 16
GLOBAL_BITS = 20
METHODS = (
    "full",
    "three-step",
    "logarithmic",
    "increasing-accuracy",
    "centre-biased",
    "predictive",
)

#: What each nonzero `fault` of read.h means.
FAULTS = {
    1: "the data ends early",
    2: "a slice is missing",
    3: "invalid macroblock address",
    4: "invalid macroblock type",
    5: "a quantiser of zero",
    6: "invalid motion vector",
    7: "invalid block pattern",
    8: "invalid coefficient",
    9: "a slice too many",
}

MACROBLOCK = np.dtype(
    [
        ("mv", np.int16, (4, 2)),  # [direction, or block for Kind.FOUR][x, y] in half-pels
        ("kind", np.uint8),
        ("qscale", np.uint8),
        ("pattern", np.uint8),
        ("skipped", np.bool_),
        ("layer", np.uint8),
        ("motion", np.uint8),
        ("field_select", np.uint8),
        ("field_dct", np.bool_),
        ("bits", np.uint32),
        ("error", np.uint32),
    ],
    align=True,
)

#: The shape, in int16, of one macroblock's `block_edges`.
EDGES = (6, 16)

#: The shape, in float32, of the `stiffness` of one macroblock's blocks.
STIFFNESS = (6, 4)

#: Three planes, and the count of rows that are decoded.
CFrame = c_void_p * 4


class CPlane(ctypes.Structure):
    _fields_ = (
        ("sample", c_void_p),
        ("width", c_int32),
        ("height", c_int32),
        ("flags", c_int32),
    )


class CPiece(ctypes.Structure):
    _fields_ = (("places", c_void_p), ("edges", c_void_p), ("mb_width", c_int32))


class CGlobalMotion(ctypes.Structure):
    _fields_ = (
        ("origin", c_int64 * 4),
        ("across", c_int64 * 2),
        ("down", c_int64 * 2),
        ("accuracy", c_int32),
        ("present", c_int32),
    )


class CTrace(ctypes.Structure):
    _fields_ = (("prediction", c_void_p * 3), ("levels", c_void_p), ("coefficients", c_void_p))


class CPicture(ctypes.Structure):
    _fields_ = (
        ("format", c_int32),
        ("type", c_int32),
        ("width", c_int32),
        ("height", c_int32),
        ("mb_width", c_int32),
        ("mb_height", c_int32),
        ("qscale", c_int32),
        ("f_code", c_int32 * 2),
        ("full_pel", c_int32 * 2),
        ("vertical_f_code", c_int32 * 2),
        ("intra_dc_precision", c_int32),
        ("q_scale_type", c_int32),
        ("intra_vlc_format", c_int32),
        ("alternate_scan", c_int32),
        ("concealment_motion_vectors", c_int32),
        ("structure", c_int32),
        ("second_field", c_int32),
        ("top_field_first", c_int32),
        ("field_modes", c_int32),
        ("round_down", c_int32),
        ("intra_dc_vlc_thr", c_int32),
        ("data_partitioned", c_int32),
        ("resync_markers", c_int32),
        ("time_increment_bits", c_int32),
        ("quarter_sample", c_int32),
        ("mpeg_quant", c_int32),
        ("short_header", c_int32),
        ("quirks", c_int32),
        ("trb", c_int32),
        ("trd", c_int32),
        ("conceal", c_int32),
        ("masked_skips", c_int32),
        ("matrix", c_uint8 * 128),
        ("decoded", CFrame),
        ("reference", CFrame * (2 * len(Layer))),
        ("macroblocks", c_void_p),
        ("piece", CPiece),
        ("later", c_void_p),
        ("skip_penalty", c_void_p),
        ("global_motion", CGlobalMotion),
        ("trace", CTrace),
    )


MAX_BANDS = 32


class CTask(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("pic", "plan", "effort", "levels")),
        ("rows", c_int32),
        ("write", c_int32),
        ("after", c_void_p * 2),
        *((name, c_int32) for name in ("dropped", "done", "size", "qscale_total")),
        *((name, c_void_p) for name in ("data", "own_levels", "next")),
        ("taken", c_int32),
        ("decided", c_uint32),
        ("blocks", c_int32 * MAX_BANDS),
    )


class CConveyor(ctypes.Structure):
    _fields_ = (("locked", c_int32), ("first", c_void_p))


class CPlan(ctypes.Structure):
    _fields_ = (
        ("source", CFrame),
        ("qp", c_void_p),
        ("lagrangian", c_void_p),
        ("permit", c_void_p),
        ("hint", c_void_p * 2),
        ("block_hint", c_void_p),
        ("reference_macroblocks", c_void_p * 2),
        ("layers", c_void_p),
        ("mask_bits", c_void_p),
        ("emphasis", c_void_p),
        ("active", c_void_p),
        ("free_qscale", c_int32),
    )


class Effort(ctypes.Structure):
    _fields_ = (
        ("range", c_int32),
        ("satd", c_int32),
        ("half_pel_rounds", c_int32),
        ("four_vectors", c_int32),
        ("mixed_pairs", c_int32),
        ("joint_rounds", c_int32),
        ("trellis", c_int32),
        ("finalists", c_int32),
        ("paths", c_int32),
        ("refine_rounds", c_int32),
        ("qscale_trials", c_int32),
        ("dead_zone", c_float),
        ("settle_bits", c_float),
        ("empty_block_bits", c_float),
        ("guess_bits", c_float),
        ("rough", c_int32),
    )


class CMatching(ctypes.Structure):
    _fields_ = (
        ("current", CPlane),
        ("reference", CPlane),
        ("size", c_int32),
        ("limit", c_int32),
        ("half_pel", c_int32),
        ("bit_cost", c_float),
        ("good_enough", c_uint32),
        ("active", c_void_p),
        ("hints", c_void_p),
        ("vectors", c_void_p),
        ("costs", c_void_p),
        ("progress", c_void_p),
        ("rows_taken", c_int32),
        ("rows_done", c_int32),
    )


class CSurvey(ctypes.Structure):
    _fields_ = (
        ("current", CPlane),
        ("reference", CPlane),
        ("method", c_int32),
        ("side", c_int32),
        ("reach", c_int32),
        ("half_pel", c_int32),
        ("bit_cost", c_float),
        ("active", c_void_p),
        ("hints", c_void_p),
        ("vectors", c_void_p),
        ("sads", c_void_p),
        ("ssds", c_void_p),
        ("tested", c_void_p),
    )


class CHeir(ctypes.Structure):
    _fields_ = (
        ("pic", CPicture),
        ("direction", c_int32),
        ("wanted", CFrame),
        ("weights", c_void_p),
        ("tolerances", c_void_p),
    )


class CSolving(ctypes.Structure):
    _fields_ = (
        ("anchor", CPicture),
        ("source", CFrame),
        ("target", CFrame),
        ("heirs", c_void_p),
        ("count", c_int32),
        ("stiffen", c_int32),
        ("pull", c_void_p * 3),
        ("load", c_void_p * 3),
        ("stiffness", c_void_p),
        ("active", c_void_p),
    )


class CReadPosition(ctypes.Structure):
    _fields_ = (("byte", c_int64), ("address", c_int32))
