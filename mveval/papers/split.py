"""Carpentieri's appendix 2, and the claims of his section 5.2."""

import time
from typing import NamedTuple

import numpy as np

import mvcodec
from mveval.compare import compare
from mveval.papers.findings import Claim, Findings, Footage, Library, Verdict

#: The paper's ratio of Split-MPEG's compression to the baseline's, on its own salesman.
_PAPER_GAINS = {22: 120.39 / 68.42, 9: 32.92 / 25.55, 2: 7.88 / 6.08}
_CLIPS = ("salesman", "akiyo", "trevor", "tennis", "claire_qcif", "bus_qcif")
#: PVRG searches in full, in both of the paper's coders. Ours is timed once as it does.
_AS_PVRG = {"motion": {"search": "full"}}
#: Times that are this close cannot be told apart.
_TIMING_NOISE = 0.1


class _Run(NamedTuple):
    ratio: float
    #: Of luma, in all and in each frame.
    psnr: float
    frame_psnrs: list[float]

    def __str__(self) -> str:
        return f"{self.ratio:.1f} ({self.psnr:.2f} dB)"


class _Case(NamedTuple):
    clip: str
    qp: int
    baseline: _Run
    split: _Run
    one_intra: _Run

    @property
    def gain(self) -> float:
        return self.split.ratio / self.baseline.ratio

    @property
    def decay(self) -> float:
        """How much the lead over the baseline falls from the first third to the last, in dB."""
        lead = np.subtract(self.split.frame_psnrs, self.baseline.frame_psnrs)
        third = max(len(lead) // 3, 1)
        return float(lead[:third].mean() - lead[-third:].mean())


def _run(clip: Footage, config: str, **settings: object) -> _Run:
    """At a rate that MPEG-1 has, since a clip that is carried by repeats gets no B pictures."""
    stream, decoded = clip.encode(config, fps=30, **settings)
    comparison = compare(clip.frames, decoded)
    ratio = len(clip.frames) * clip.info.size.frame_bytes / len(stream)
    return _Run(ratio, comparison.summary()["psnr_y"], list(comparison.column("psnr_y")))


def _seconds(clips: list[Footage], config: str) -> float:
    """Of processor time, at best of three."""

    def once() -> float:
        started = time.process_time()
        for clip in clips:
            mvcodec.encode(clip.frames[:30], None, config, threads=1, **_AS_PVRG)  # type: ignore[arg-type]
        return time.process_time() - started

    return min(once() for _ in range(3))


def _speed(clips: list[Footage]) -> Claim:
    ratio = _seconds(clips, "paper/split") / _seconds(clips, "paper/baseline")
    return Claim(
        "at least as fast",
        f"less time, both with full search; within {_TIMING_NOISE:.0%} cannot tell",
        f"{ratio:.2f} of the time",
        Verdict.INCONCLUSIVE if abs(ratio - 1) < _TIMING_NOISE else Verdict.of([ratio < 1]),
    )


def _claims(cases: list[_Case]) -> list[Claim]:
    gains = [case.gain for case in cases]
    changes = [case.split.psnr - case.baseline.psnr for case in cases]
    decays = [case.decay for case in cases]
    own_gains = [case.split.ratio / case.one_intra.ratio for case in cases]
    return [
        Claim(
            "compression ratios 1.2 to 1.8 times the baseline's",
            "1.2 or more, to one decimal, in each row",
            f"{min(gains):.2f} to {max(gains):.2f} times",
            Verdict.of(gain >= 1.15 for gain in gains),
        ),
        Claim(
            "at about the same SNR",
            "no row loses over 0.5 dB, as none does in the paper",
            f"{min(changes):+.2f} to {max(changes):+.2f} dB",
            Verdict.of(change > -0.5 for change in changes),
        ),
        Claim(
            "quality does not degrade over time",
            "beside the baseline, the last third loses under 0.5 dB on the first",
            f"it loses {max(decays):.2f} dB at most",
            Verdict.of(decay < 0.5 for decay in decays),
        ),
        Claim(
            "the gain comes from superblocks and splits",
            "a gain over a baseline with one I picture too",
            f"{min(own_gains):.2f} to {max(own_gains):.2f} times",
            Verdict.of(gain > 1 for gain in own_gains),
        ),
    ]


def run(library: Library) -> Findings:
    findings, clips = Findings("Split: Carpentieri"), list(library.load(*_CLIPS))
    cases = [
        _Case(
            clip.name,
            qp,
            _run(clip, "paper/baseline", qp=qp),
            _run(clip, "paper/split", qp=qp),
            _run(clip, "paper/baseline", qp=qp, keyint=0),
        )
        for clip in clips
        for qp in _PAPER_GAINS
    ]
    if not cases:
        return findings
    findings.claims = [*_claims(cases), _speed(clips)]
    caption = "Compression ratio (luma PSNR). The gain is split's ratio over the baseline's."
    findings.tables[caption] = [
        {
            "clip": case.clip,
            "q": case.qp,
            "baseline": str(case.baseline),
            "split": str(case.split),
            "baseline, one I": str(case.one_intra),
            "gain": case.gain,
            "paper's gain": _PAPER_GAINS[case.qp] if case.clip == "salesman" else None,
        }
        for case in cases
    ]
    return findings
