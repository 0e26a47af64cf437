"""Checks each plan that a user's mode returns, and says where a faulty one was made."""

import sys
from collections.abc import Callable
from traceback import walk_stack
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mvcodec.config import Config
from mvcodec.config.plugins import blamed, definition_of, placed, users_line
from mvcodec.engine.packets import Pipeline, Setup
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture, Watcher
from mvcodec.errors import ConfigError, MvcodecError
from mvcodec.modes.base import Mode
from mvcodec.native.layout import STIFFNESS, PictureType
from mvcodec.syntax.units import with_user_data
from mvcodec.video import Frame, VideoInfo

Revise = Callable[[PicturePlan], PicturePlan]


class _Fault(Exception):
    """What is wrong with a plan."""


def _require(name: str, array: NDArray[Any], sound: NDArray[np.bool_], rule: str) -> None:
    if not sound.all():
        index = np.argwhere(~sound)[0].tolist()
        raise _Fault(f"{name}{index} is {array[tuple(index)]:g}, and must be {rule}")


def _array(name: str, value: Any, dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
    """As the coder wants it, if that changes no value by more than a float's rounding."""
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "buif"):
        raise _Fault(f"{name} must be an array of numbers, not {type(value).__name__}")
    if value.shape != shape:
        raise _Fault(f"{name} has the shape {value.shape}, and must have {shape}")
    with np.errstate(all="ignore"):
        array = np.ascontiguousarray(value, dtype)
    if array.dtype.kind == "f":
        _require(name, value, np.isfinite(array), "finite")
    elif array is not value:
        _require(name, value, array == value, f"a value of {array.dtype}")
    return array


def _positive(name: str, value: Any, grid: tuple[int, int]) -> NDArray[np.float32]:
    array = _array(name, value, np.float32, grid)
    _require(name, array, array > 0, "above 0")
    return array


def _check_pictures(plan: PicturePlan, draft: PicturePlan) -> None:
    """The order of pictures is settled before a mode sees them."""
    if plan.source is not draft.source:
        raise _Fault("the plan is of another source picture; to code other samples, set target")
    if not isinstance(plan.references, tuple | list):
        raise _Fault("references must be a tuple")
    made_intra = draft.type == PictureType.P and not plan.references
    if tuple(plan.references) != draft.references and not made_intra:
        raise _Fault(
            f"the references of this {draft.type.name} picture cannot change; "
            "only a P picture can be made intra"
        )
    if not isinstance(plan.hints, tuple | list) or len(plan.hints) != len(plan.references):
        raise _Fault(f"hints must be {len(plan.references)} arrays, one for each reference")


def _target(planes: Any, source: Frame) -> Frame:
    if planes is source:
        return source
    if not (isinstance(planes, tuple | list) and len(planes) == 3):
        raise _Fault("target must be three planes, shaped as source.planes")
    named = zip("yuv", planes, source, strict=True)
    return Frame(*(_array(f"target.{n}", plane, np.uint8, like.shape) for n, plane, like in named))


def _check_user_data(data: Any) -> None:
    if not isinstance(data, bytes | bytearray):
        raise _Fault(f"user_data must be bytes, not {type(data).__name__}")
    try:
        with_user_data(bytes(data))
    except MvcodecError:
        raise _Fault("user_data could be mistaken for a start code") from None


def _sound(plan: Any, draft: PicturePlan) -> PicturePlan:
    """The plan, with its arrays as the coder wants them."""
    if not isinstance(plan, PicturePlan):
        raise _Fault(f"plan() returned {type(plan).__name__}, not a plan")
    _check_pictures(plan, draft)
    _check_user_data(plan.user_data)
    grid = draft.source.grid
    members: dict[str, Any] = vars(plan) | {
        "references": tuple(plan.references),
        "qp": _positive("qp", plan.qp, grid),
        "lagrangian": _positive("lagrangian", plan.lagrangian, grid),
        "permit": _array("permit", plan.permit, np.uint8, grid),
        "hints": tuple(_array("hints", each, np.int16, (*grid, 2)) for each in plan.hints),
        "target": None if plan.target is None else _target(plan.target, draft.source.planes),
    }
    for name, dtype, inner in (
        ("block_hints", np.int16, (4, 2)),
        ("active", np.bool_, ()),
        ("emphasis", np.float32, STIFFNESS),
    ):
        if members[name] is not None:
            members[name] = _array(name, members[name], dtype, (*grid, *inner))
    return PicturePlan(**members)


def _fault_of(plan: PicturePlan, draft: PicturePlan) -> str | None:
    try:
        _sound(plan, draft)
    except _Fault as fault:
        return str(fault)
    return None


def _checked(revise: Revise, name: str) -> Revise:
    #: The plans that were derived from the present draft, each with the line that did it.
    derived: list[tuple[PicturePlan, str | None]] = []

    class Traced(PicturePlan):
        def __init__(self, *members: Any, **named: Any) -> None:  # by dataclasses.replace
            super().__init__(*members, **named)
            derived.append((self, users_line(walk_stack(sys._getframe()))))

        def but(self, **changes: object) -> PicturePlan:
            plan = super().but(**changes)
            derived.append((plan, users_line(walk_stack(sys._getframe()))))
            return plan

    def checked(draft: PicturePlan) -> PicturePlan:
        who, traced = f"mode {name}, frame {draft.source.index}", object.__new__(Traced)
        vars(traced).update(vars(draft.writable()))
        derived.clear()
        with blamed(who):
            plan = revise(traced)
        try:
            return _sound(plan, draft)
        except _Fault as fault:
            lines = (line for each, line in derived if _fault_of(each, draft) == str(fault))
            place = next(lines, None) or definition_of(revise)
            raise ConfigError(placed(f"{who}: {fault}", place)) from None

    return checked


def _blaming(watch: Watcher | None, name: str) -> Watcher | None:
    def blaming(picture: SourcePicture, qp: float) -> None:
        assert watch
        with blamed(f"mode {name}, frame {picture.index}"):
            watch(picture, qp)

    return watch and blaming


def checked_pipeline(kind: type[Mode], config: Config, info: VideoInfo, setup: Setup) -> Pipeline:
    with blamed(f"mode {config.mode}"):
        mode = kind(config, info)
        if not hasattr(mode, "config"):
            raise ConfigError(f"mode {config.mode}: its __init__ must call super().__init__")
        # On the instance, so that a mode with a pipeline of its own is checked too.
        vars(mode)["plan"] = _checked(mode.plan, config.mode)
        watcher = mode.watcher
        vars(mode)["watcher"] = lambda: _blaming(watcher(), config.mode)
        return mode.pipeline(setup)
