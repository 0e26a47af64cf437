"""Between arrays of samples and arrays with one value for each block."""

from typing import Any

from numpy.typing import NDArray


def cells(plane: NDArray[Any], side: int) -> NDArray[Any]:
    """A view indexed [block row, block column, y, x], and then by any further axes."""
    rows, columns, *rest = plane.shape
    return plane.reshape(rows // side, side, columns // side, side, *rest).swapaxes(1, 2)


def enlarged(grid: NDArray[Any], factor: int) -> NDArray[Any]:
    """With each value repeated across and down."""
    return grid.repeat(factor, axis=1).repeat(factor, axis=0)  # this way, whole rows are copied
