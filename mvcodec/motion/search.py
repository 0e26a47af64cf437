"""Block motion search on NumPy frames: the classic searches, ours, or one written in Python."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.plugins import blamed, definition_of, load_attribute, placed
from mvcodec.config.values import Held, suggestion
from mvcodec.errors import ConfigError, InputError
from mvcodec.native.analysis import Survey, padded, survey
from mvcodec.native.layout import METHODS
from mvcodec.video import Frame, Plane

#: The SAD at a vector (x, y) in whole pixels; infinite where the border rule forbids it.
Cost = Callable[[int, int], float]
#: A search written in Python: given a block's costs and the range, it returns a vector.
SearchFunction = Callable[[Cost, int], "tuple[int, int]"]
Method: TypeAlias = "str | SearchFunction"


class Motion(NamedTuple):
    """Each array is indexed [block row, column]."""

    #: (x, y) in pixels, from each block to its match in the reference.
    vectors: NDArray[np.float32]
    #: The sum of absolute differences there.
    costs: NDArray[np.uint32]
    #: How many distinct positions were tested.
    tested: NDArray[np.uint32]


def luma_of(picture: Frame | Plane) -> Plane:
    plane = picture[0] if isinstance(picture, tuple | list) and len(picture) == 3 else picture
    if not (
        isinstance(plane, np.ndarray) and plane.dtype == np.uint8 and plane.ndim == 2 and plane.size
    ):
        raise InputError("expected a Frame, or a two-dimensional NumPy array of uint8")
    return plane


def whole_blocks(picture: Frame | Plane, block: int) -> Plane:
    """The luma, its edges extended to a whole number of blocks."""
    plane = luma_of(picture)
    return padded(plane, *(-(-side // block) * block for side in plane.shape))


def resolve(method: Method) -> Method:
    """A built-in name as it is; FILE.py:FUNCTION as that function."""
    if isinstance(method, Held):
        return resolve(method.value)
    if callable(method) or method in METHODS:
        return method
    if ":" not in str(method):
        expected = f"expected one of {', '.join(METHODS)}, or FILE.py:FUNCTION"
        raise ConfigError(f"search {method!r}: {expected}{suggestion(str(method), METHODS)}")
    function: SearchFunction = load_attribute(*method.rsplit(":", 1))
    return function


def _whole_pels(vector: Any) -> tuple[int, int] | None:
    try:
        x, y = vector
        return (int(x), int(y)) if x == int(x) and y == int(y) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _python_survey(
    current: Plane, reference: Plane, search: SearchFunction, block: int, reach: int
) -> Survey:
    found = survey(current, reference, "full", block=block, reach=0)
    height, width = reference.shape
    name = getattr(search, "__name__", type(search).__name__)
    for row, column in np.ndindex(found.sads.shape):
        top, left = row * block, column * block
        own = current[top : top + block, left : left + block].astype(np.int32)
        errors: dict[tuple[int, int], NDArray[np.int32]] = {}

        def cost(x: int, y: int) -> float:
            inside = 0 <= left + x <= width - block and 0 <= top + y <= height - block  # noqa: B023
            if not inside or max(abs(x), abs(y)) > reach:
                return float("inf")
            if (whole := _whole_pels((x, y))) is None:
                raise ValueError(f"cost takes whole pixels, not ({x}, {y})")
            x, y = whole
            errors[x, y] = np.abs(own - reference[top + y :, left + x :][:block, :block])  # noqa: B023
            return float(errors[x, y].sum())  # noqa: B023

        who = f"search {name}, block {row}, {column}"
        with blamed(who, InputError):
            answer = search(cost, reach)
        found.tested[row, column] = len(errors)
        if (vector := _whole_pels(answer)) is None or cost(*vector) == float("inf"):
            fault = "out of bounds" if vector else "not (x, y) in whole pixels"
            message = f"{who}: it chose {reprlib.repr(vector or answer)}, which is {fault}"
            raise InputError(placed(message, definition_of(search)))
        x, y = vector
        found.vectors[row, column] = 2 * x, 2 * y
        found.sads[row, column], found.ssds[row, column] = (
            errors[x, y].sum(),
            np.square(errors[x, y]).sum(),
        )
    return found


def search_motion(
    current: Frame | Plane,
    reference: Frame | Plane,
    method: Method = "full",
    *,
    block: int = 16,
    range: int = 7,
) -> Motion:
    """Finds each `block` x `block` square of `current` within `range` pixels in `reference`.

    Every method keeps the block inside the reference, and of two equal matches takes the one
    with the shorter vector, or else the one it tried first.
    """
    method = resolve(method)
    if luma_of(current).shape != luma_of(reference).shape:
        raise InputError("the two pictures differ in size")
    if not (isinstance(block, int) and 1 <= block <= 64):
        raise InputError(f"the block size must be from 1 to 64, not {block}")
    planes = whole_blocks(current, block), whole_blocks(reference, block)
    if callable(method):
        found = _python_survey(*planes, method, block, range)
    else:
        found = survey(*planes, method, block=block, reach=range)
    return Motion((found.vectors / 2).astype(np.float32), found.sads, found.tested)


def search_in_frame(
    index: int, current: Frame, reference: Frame, method: Method, *, block: int = 16, range: int
) -> Motion:
    """As `search_motion`; a fault of the search names frame number `index`."""
    try:
        return search_motion(current, reference, method, block=block, range=range)
    except InputError as error:
        raise InputError(f"frame {index}, {error}") from error.__cause__
