"""Stegner and Klette's programme: six searches, their figure 1, and their closing questions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mvcodec import load_config
from mvcodec.lab.motion import METHODS
from mveval.motion.studies import Laboratory, Row, averaged
from mveval.motion.subjects import NOISES, SYNTHETIC_SET, Subject, open_subject
from mveval.papers.findings import Claim, Findings, Library, Verdict

_FAST = "three-step"
_NOISE = (0, 5, 10, 20)
_QUANTISERS = (2, 5, 12, 31)
#: Figure 1 is of a person who moves before a still camera, as in these. The others go beyond it.
_LIKE_FIGURE_1, _OTHERS = ("hall", "salesman"), ("foreman", "football", "tennis")
#: Preprocessing is tried on so many frames of each clip, as it is and with this much noise.
_FILTERED_FRAMES, _FILTERED_NOISE = 15, 5


def _table(laboratory: Laboratory, name: str, subjects: list[Subject]) -> list[Row]:
    """The means over `subjects`."""
    rows = []
    for subject in subjects:
        encodes = {row["search"]: row for row in laboratory.finished_encodes(subject)}
        for row in laboratory.compare_searches(subject):
            encode, full = encodes[row["search"]], encodes["full"]
            del row["ms a frame"]  # positions tested do not depend on the machine
            row["bytes over full %"] = 100 * (encode["bytes"] / full["bytes"] - 1)
            rows.append(row | {"D0": encode["d0"], "D": encode["window_d"]})
    return [{"clip": name} | row for row in averaged(rows, ["search"])]


def _by_level(rows: list[Row], key: str, quantity: str) -> list[Row]:
    table: dict[str, Row] = {}
    for row in averaged(rows, [key, "search"]):
        line = table.setdefault(row["search"], {"search": row["search"]})
        line[f"{key} {row[key]}"] = row[quantity]
    return list(table.values())


def _peaks(laboratory: Laboratory, subject: Subject) -> Row:
    """Figure 1: the busiest quarter of the frames against the rest."""
    gaps = np.array(laboratory.series["d_f"][subject.name][_FAST][1:])
    order = np.argsort(laboratory.busyness(subject)[1:])
    calm, busy = (float(gaps[part].mean()) for part in np.split(order, [3 * len(order) // 4]))
    return {"clip": subject.name, "busiest quarter": busy, "the rest": calm}


def _peaks_claim(peaks: list[Row]) -> Claim:
    alike = [row for row in peaks if row["clip"] in _LIKE_FIGURE_1]
    figures = (
        f"{r['clip']}: {r['busiest quarter']:.2f} against {r['the rest']:.2f}" for r in alike
    )
    return Claim(
        "d^(F) of a fast search peaks when a person moves before a still camera",
        "a quarter more in the busiest quarter of the frames than in the rest",
        "; ".join(figures) or "no such clip was found",
        Verdict.of(row["busiest quarter"] > 1.25 * row["the rest"] for row in alike),
    )


def _influence(question: str, rows: list[Row], key: str, quantity: str) -> Claim:
    """Of the harshest level against the mildest, on each search that `quantity` can vary in."""
    levels = (list(row.values())[1:] for row in _by_level(rows, key, quantity))
    ratios = [last / first for first, *_, last in levels if first and last != first]
    return Claim(
        question,
        f"{quantity} changed by a tenth, from the lowest {key} to the highest",
        f"{min(ratios):.2f} to {max(ratios):.2f} times, by search" if ratios else "no change",
        Verdict.of([abs(ratio - 1) >= 0.1 for ratio in ratios] or [False]),
    )


def _filtered(laboratory: Laboratory, subject: Subject) -> Iterator[Row]:
    clean = replace(subject, frames=subject.frames[:_FILTERED_FRAMES])
    fast = replace(laboratory, searches=[_FAST])
    for level in (0, _FILTERED_NOISE):
        for row in fast.preprocessed(clean.with_noise(level), clean):
            yield {
                "clip": subject.name,
                "noise": level,
                "filter": row["filter"],
                "gain": row["dB over unfiltered"],
            }


def _preprocessing(findings: Findings, rows: list[Row]) -> None:
    table: dict[str, Row] = {}
    for row in rows:
        line = table.setdefault(row["clip"], {"clip": row["clip"]})
        line[f"{row['filter']}, noise {row['noise']}"] = row["gain"]
    findings.tables[
        f"Preprocessing: dB gained over the unfiltered clip at equal size, on {_FILTERED_FRAMES} "
        f"frames with {_FAST} search. PSNR is against the clip before any noise was added."
    ] = list(table.values())
    best = [
        max(gains)
        for line in table.values()
        if (gains := [g for g in list(line.values())[1:] if g is not None])
    ]
    findings.claims.append(
        Claim(
            "asks: can preprocessing improve the compressed video?",
            "some filter gains 0.1 dB at equal size on each clip, as it is or with noise",
            f"{min(best):+.2f} to {max(best):+.2f} dB at best" if best else "no clip was found",
            Verdict.of(gain >= 0.1 for gain in best),
        )
    )


def _synthetic_studies(findings: Findings, laboratory: Laboratory, scenes: list[Subject]) -> None:
    caption = "Vector error in pixels on the synthetic set"
    for kind in NOISES:
        rows = [row for each in scenes for row in laboratory.against_noise(each, _NOISE, kind)]
        findings.tables[f"{caption}, with {kind} noise of each standard deviation."] = _by_level(
            rows, "noise", "vector error"
        )
        findings.claims.append(
            _influence(f"{kind} noise shows a search's limits", rows, "noise", "vector error")
        )
    rows = [row for each in scenes for row in laboratory.after_compression(each, _QUANTISERS)]
    findings.tables[f"{caption}, compressed first."] = _by_level(rows, "qp", "vector error")
    findings.tables["Its speed: positions tested for each block."] = _by_level(
        rows, "qp", "positions"
    )
    for aspect, quantity in (("accuracy", "vector error"), ("speed", "positions")):
        question = f"asks: does compression change the {aspect} of tracking?"
        findings.claims.append(_influence(question, rows, "qp", quantity))


def run(library: Library) -> Findings:
    findings, laboratory = Findings("Evaluation: Stegner and Klette"), Laboratory(METHODS)
    reading = load_config(frames=library.frames)
    synthetic = [open_subject(name, reading, laboratory.block) for name in SYNTHETIC_SET]
    rows, peaks = _table(laboratory, "synthetic set", synthetic), []
    filtered: list[Row] = []
    for clip in library.load(*_LIKE_FIGURE_1, *_OTHERS):
        subject = Subject(clip.name, clip.frames)
        rows += _table(laboratory, clip.name, [subject])
        filtered += _filtered(laboratory, subject)
        if len(clip.frames) > 4:
            peaks.append(_peaks(laboratory, subject))
    findings.claims.append(_peaks_claim(peaks))
    findings.tables[
        f"Figure 1: mean d^(F) of {_FAST} against full search. The paper shows one sequence, and "
        "says nothing of moving cameras or sport, so only hall and salesman are judged."
    ] = peaks
    findings.tables[
        "Blocks of 16, range 7, whole pixels. The last three columns are of the finished encode, "
        "in which `predictive` is the coder's own search. D is over the busiest ten frames."
    ] = rows
    _synthetic_studies(findings, laboratory, synthetic)
    _preprocessing(findings, filtered)
    return findings
