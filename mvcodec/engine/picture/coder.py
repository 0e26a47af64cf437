"""Codes one picture from its plan."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.picture import refresh
from mvcodec.engine.picture.plan import PicturePlan, level_grid
from mvcodec.engine.scheduler import recruit
from mvcodec.native.analysis import Vectors, vector_bits
from mvcodec.native.coding import Parameters, Picture
from mvcodec.native.conveyor import decide
from mvcodec.native.deciding import Decided, LayerChoice, Levels, Request, Task, write_macroblocks
from mvcodec.native.layout import MACROBLOCK, Effort, Format, Kind, Permit, PictureType
from mvcodec.syntax.mpeg12.slices import ending_in_a_new_byte
from mvcodec.video import Size

# Half-pels kept free beyond the suggested vectors, and the share of them that may be left out
# of range: a wider range makes every vector of the picture dearer.
_RANGE_MARGIN = 2
_OUTLIERS = 0.04
#: A macroblock that was coded at the lambda in force seldom has an error of this many lambdas.
_REPAIRABLE = 400
#: The f_code of the longest vector that we search; in MPEG-2, that its levels allow.
_WIDEST = {Format.MPEG1: 7, Format.MPEG2: 5, Format.MPEG4: 6}
#: The rough decision has no other way, and so yields to a config that asks for one.
_ROUGH = {
    "satd": False,
    "half_pel_rounds": 1,
    "mixed_pairs": False,
    "joint_rounds": 0,
    "finalists": 1,
    "paths": 1,
    "refine_rounds": 0,
    "qscale_trials": 0,
}


class Coded(NamedTuple):
    """A picture's macroblock layer, and what later pictures need of it."""

    parameters: Parameters
    data: bytes
    picture: Picture
    mean_qscale: float
    #: What the coder keeps from one anchor to the next: each macroblock's `refresh.Ages`.
    memory: NDArray[Any]


def _f_code(hints: Vectors, format: Format) -> int:
    """The smallest vector range that holds nearly all of `hints`."""
    unit, outliers = 16 if format == Format.MPEG4 else 8, int(_OUTLIERS * hints.size / 2)
    return min(vector_bits(hints, _RANGE_MARGIN - 1, unit, outliers) or 1, _WIDEST[format])


def motion_bits(vectors: Vectors) -> NDArray[np.uint32]:
    """The bits of each macroblock of a P-VOP that has these vectors and no residual.

    `vectors` is indexed [macroblock row, column, block], with one block or four.
    """
    rows, columns, count, _ = vectors.shape
    records = np.zeros((rows, columns), MACROBLOCK)
    records["kind"], records["mv"][:, :, :count] = (
        Kind.FOUR if count == 4 else Kind.FORWARD,
        vectors,
    )
    f_codes = _f_code(np.ascontiguousarray(vectors, np.int16), Format.MPEG4), 1
    parameters = Parameters(
        Format.MPEG4, PictureType.P, Size(16 * columns, 16 * rows), b"\1" * 128, 1, f_codes
    )
    write_macroblocks(parameters, records, np.empty((0, 64), np.int16))
    return records["bits"]


def effort_of(config: Config) -> Effort:
    settings = asdict(config.motion) | asdict(config.decision)
    settings["rough"] &= all(settings[key] == value for key, value in _ROUGH.items())
    return Effort(**{key: value for key, value in settings.items() if key != "search"})


def first_qscale(qp: NDArray[np.float32]) -> int:
    """The quantiser that is in force before the first macroblock."""
    first = qp.item(0)
    return int(min(first + 0.5, 31)) if first >= 1 else 1


def _distances(plan: PicturePlan) -> tuple[int, int]:
    before, after = plan.references
    return plan.source.index - before.index, after.index - before.index


def repaired(plan: PicturePlan, anchor: Coded) -> PicturePlan:
    """Active too where the latest anchor is unfit to repeat.

    That is where it is much worse than a P picture may be, as after a starved VBV; and for a B
    picture, where it was coded after all.
    """
    assert plan.active is not None
    records = anchor.picture.macroblocks
    if plan.type == PictureType.B:
        return plan.but(active=(records["skipped"] == 0) | plan.active)
    return plan.but(active=(records["error"] > _REPAIRABLE * plan.lagrangian) | plan.active)


def _by_the_better_table(decided: Decided, levels: Levels) -> tuple[Parameters, bytes]:
    """MPEG-2's second table of intra codes suits finely coded pictures."""
    second = replace(decided.parameters, intra_vlc_format=True)
    noted = decided.picture.macroblocks.copy()
    if len(data := write_macroblocks(second, noted, levels)) >= len(decided.data):
        return decided.parameters, decided.data
    decided.picture.macroblocks["bits"] = noted["bits"]
    return second, data


#: Most pictures have the same as some earlier one, and they are slow to make.
_parameters = lru_cache(maxsize=1024)(Parameters)


class PictureCoder:
    """Holds no state between pictures, so that threads can share it."""

    def __init__(self, config: Config, matrices: bytes, *, reconstruct_all: bool) -> None:
        self._search = config.motion.search
        self._effort = effort_of(config)
        self._format = Format[config.syntax.upper()]
        self.matrices = matrices
        self.reconstructs_all = reconstruct_all
        self._whole_last_macroblock = config.player.whole_last_macroblock
        self._refreshing = not 0 < config.keyint <= refresh.MAX_CHAIN
        #: Whether `task_for` is quick, and all that need be done before the references are coded.
        self.prepares_ahead = not self._refreshing and self._search == "predictive"

    def code(self, plan: PicturePlan, references: Sequence[Coded]) -> Coded:
        before = references[0] if plan.type == PictureType.P else None
        if before and self._refreshing:
            plan = plan.restricted(
                refresh.due(before.memory, plan.source, *plan.references), Permit.INTRA
            )
        if plan.active is not None and references:
            plan = repaired(plan, references[-1])
        task = self.task_for(
            plan, [each.picture for each in references], before and before.parameters
        )
        coded = self.finished(decide(task, recruit))
        if before and self._refreshing:
            return coded._replace(memory=refresh.aged(before.memory, coded.picture.macroblocks))
        return coded

    def finished(self, decided: Decided) -> Coded:
        parameters, picture, data, mean_qscale, levels = decided
        if levels is not None:
            parameters, data = _by_the_better_table(decided, levels)
        if self._whole_last_macroblock:
            data = ending_in_a_new_byte(data, picture.macroblocks)
        return Coded(parameters, data, picture, mean_qscale, level_grid(picture.grid, 0, np.uint8))

    def task_for(
        self,
        plan: PicturePlan,
        references: Sequence[Picture],
        before: Parameters | None,
        layers: LayerChoice | None = None,
        *,
        reconstruct: bool = True,
        write: bool = True,
    ) -> Task:
        """`before` is of the anchor before a P picture. Nothing needs a B picture reconstructed."""
        if self._search != "predictive":
            plan = self._with_searched_vectors(plan)
        request, kind, format = self._request(plan), plan.type, self._format
        if layers:
            request = request._replace(layers=layers)
        parameters = _parameters(
            format,
            kind,
            plan.source.size,
            self.matrices,
            first_qscale(request.qp),
            (*[_f_code(each, format) for each in request.hints], 1, 1)[:2],
            # Rounding the other way in every second P-VOP keeps its bias from adding up.
            round_down=bool(before and format == Format.MPEG4 and not before.round_down),
            distances=_distances(plan) if kind == PictureType.B else (1, 2),
        )
        return Task(
            self._with_tools(parameters, plan, request, references),
            request,
            references,
            self._effort,
            reconstruct=reconstruct and (self.reconstructs_all or kind != PictureType.B),
            write=write,
            keep_levels=write and format == Format.MPEG2 and kind == PictureType.I,
        )

    def _with_tools(
        self,
        parameters: Parameters,
        plan: PicturePlan,
        request: Request,
        references: Sequence[Picture],
    ) -> Parameters:
        """Where a profile has more of them."""
        return parameters

    def _request(self, plan: PicturePlan) -> Request:
        permit, hints = plan.permit, plan.hints
        if self._format == Format.MPEG4 and plan.source.grid[1] == 1:
            # In a picture one macroblock wide, FFmpeg predicts vectors unlike the standard.
            permit = permit & np.uint8(Permit.INTRA | Permit.FORWARD | Permit.RESIDUAL)
            hints = tuple(map(np.zeros_like, hints))
        return Request(
            plan.target or plan.source.planes,
            np.ascontiguousarray(plan.qp, np.float32),
            np.ascontiguousarray(plan.lagrangian, np.float32),
            permit,
            hints,
            plan.free_qp,
            plan.block_hints,
            emphasis=plan.emphasis,
            active=plan.active,
        )

    def _with_searched_vectors(self, plan: PicturePlan) -> PicturePlan:
        """Another search finds the vectors, on the source; the coder only refines them."""
        from mvcodec.motion.search import search_in_frame

        found = (
            search_in_frame(
                plan.source.index,
                plan.source.planes,
                reference.planes,
                self._search,
                range=self._effort.range,
            )
            for reference in plan.references
        )
        hints = tuple((2 * motion.vectors).astype(np.int16) for motion in found)
        permit = plan.permit & np.uint8(~(Permit.SEARCH | Permit.FOUR))
        return replace(plan, hints=hints, permit=permit)
