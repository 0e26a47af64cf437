"""Section 4.2: the sprite scaled and turned, whichever way measures best."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.modes.sprite.background import Aligned, enclosing
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.motion.registration import as_mesh, corners_of, knots, project, scaling
from mvcodec.sprite.coder import Track
from mvcodec.sprite.geometry import CORNER_UNIT
from mvcodec.sprite.headers import ShotHeader
from mvcodec.sprite.layers import warped
from mvcodec.video import Frame, Plane

_SCALE_STEP = 0.84
_QUARTER_TURN = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1.0]])  # anticlockwise


class Form(NamedTuple):
    scale: float = 1.0
    quarter_turns: int = 0


class Transformed(NamedTuple):
    form: Form
    planes: Frame
    poses: NDArray[np.float64]
    track: Track


def _softened(plane: Plane, scale: float) -> Plane:
    """Without the detail that a smaller copy cannot hold."""
    share, values = np.float32(min((scale**-2 - 1) / 20, 0.3)), plane.astype(np.float32)
    for _ in range(2):
        values[1:-1] += share * (values[:-2] + values[2:] - 2 * values[1:-1])
        values = values.T
    return (values + 0.5).astype(np.uint8)


def transformed(
    sprite: Frame, aligned: Aligned, header: ShotHeader, form: Form, coded: Sequence[int]
) -> Transformed:
    """With the global motion recalculated, for the frames that are `coded`."""
    change = np.linalg.matrix_power(_QUARTER_TURN, form.quarter_turns) @ scaling(form.scale)
    offset, grid = enclosing(change @ aligned.poses, aligned.size)
    if form.scale < 1:
        sprite = Frame(*(_softened(plane, form.scale) for plane in sprite))
    planes = warped(sprite, as_mesh(project(np.linalg.inv(offset @ change), knots(*grid))))
    poses, (rows, columns) = offset @ change @ aligned.poses, aligned.size.grid
    places = project(poses[list(coded)], corners_of(16 * columns, 16 * rows)).reshape(-1, 8)
    corners = list(map(tuple, np.rint(CORNER_UNIT * places).astype(int).tolist()))
    header = replace(
        header, sprite_grid=grid, quarter_turns=form.quarter_turns, margins=aligned.margins
    )
    return Transformed(form, planes, poses, Track(header, corners))


def best_form(cost: Callable[[Form], float], options: SpriteOptions) -> Form:
    """Shrinks the sprite for as long as that pays, and then tries each turn."""
    best, least = Form(), cost(Form())
    while (smaller := Form(best.scale * _SCALE_STEP)).scale > 0.98 * options.smallest_scale:
        if (found := cost(smaller)) >= least:
            break
        best, least = smaller, found
    turned = [best._replace(quarter_turns=n) for n in (1, 2, 3) if options.rotate]
    return min([(least, best), *((cost(form), form) for form in turned)])[1]
