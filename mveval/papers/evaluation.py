"""Stegner and Klette's programme: six searches, their figure 1, and their closing question."""

import numpy as np

from mvcodec import load_config
from mvcodec.lab.motion import METHODS
from mveval.motion.studies import Laboratory, Row, averaged
from mveval.motion.subjects import SYNTHETIC_SET, Subject, open_subject
from mveval.papers.findings import Claim, Findings, Library, Verdict

_FAST = "three-step"
_NOISE = (0, 5, 10, 20)
_QUANTISERS = (2, 5, 12, 31)


def _table(laboratory: Laboratory, name: str, subjects: list[Subject]) -> list[Row]:
    """The means over `subjects`."""
    rows = []
    for subject in subjects:
        encodes = {row["search"]: row for row in laboratory.finished_encodes(subject)}
        full = encodes["full"]["bytes"]
        for row in laboratory.compare_searches(subject):
            encode = encodes[row["search"]]
            rows.append(
                row | {"bytes over full %": 100 * (encode["bytes"] / full - 1), "D0": encode["d0"]}
            )
    return [{"clip": name} | row for row in averaged(rows, ["search"])]


def _by_level(rows: list[Row], key: str) -> list[Row]:
    table: dict[str, Row] = {}
    for row in averaged(rows, [key, "search"]):
        table.setdefault(row["search"], {"search": row["search"]})[f"{key} {row[key]}"] = row[
            "vector error"
        ]
    return list(table.values())


def _peaks_follow_motion(laboratory: Laboratory, subject: Subject) -> Claim:
    """Figure 1: the busiest quarter of the frames against the rest."""
    gaps = np.array(laboratory.series["d^(F) against full search"][subject.name][_FAST][1:])
    motions = laboratory.run(subject.frames, "full").motions
    order = np.argsort([np.hypot(*motion.vectors.T).mean() for motion in motions])
    calm, busy = (float(gaps[part].mean()) for part in np.split(order, [3 * len(order) // 4]))
    return Claim(
        f"d^(F) of a fast search peaks with motion ({subject.name})",
        "a quarter more",
        f"{busy:.2f} in the busiest quarter of the frames, {calm:.2f} in the rest",
        Verdict.of([busy > 1.25 * calm]),
    )


def run(library: Library) -> Findings:
    findings, laboratory = Findings("Evaluation: Stegner and Klette"), Laboratory(METHODS)
    reading = load_config(frames=library.frames)
    synthetic = [open_subject(name, reading, laboratory.block) for name in SYNTHETIC_SET]
    rows = _table(laboratory, "synthetic set", synthetic)
    for clip in library.load("foreman", "football", "tennis"):
        subject = Subject(clip.name, clip.frames)
        rows += _table(laboratory, clip.name, [subject])
        if len(clip.frames) > 4:
            findings.claims.append(_peaks_follow_motion(laboratory, subject))
    findings.tables[
        "Blocks of 16, range 7, whole pixels. The last two columns are of the finished encode, in "
        "which `predictive` is the coder's own search."
    ] = rows
    noisy = [row for each in synthetic for row in laboratory.against_noise(each, _NOISE)]
    coded = [row for each in synthetic for row in laboratory.after_compression(each, _QUANTISERS)]
    caption = "Vector error in pixels on the synthetic set"
    findings.tables[f"{caption}, with Gaussian noise added."] = _by_level(noisy, "noise")
    findings.tables[f"{caption}, compressed first: the paper's closing question."] = _by_level(
        coded, "qp"
    )
    return findings
