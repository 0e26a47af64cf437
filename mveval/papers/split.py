"""Carpentieri's appendix 2."""

from mveval.compare import compare
from mveval.papers.findings import Claim, Findings, Library

#: The paper's ratio of Split-MPEG's compression to the baseline's, on its own salesman.
_PAPER_GAINS = {22: 120.39 / 68.42, 9: 32.92 / 25.55, 2: 7.88 / 6.08}

_CODERS: dict[str, tuple[str, dict[str, object]]] = {
    "baseline": ("paper/baseline", {}),
    "split": ("paper/split", {}),
    "baseline, one I": ("paper/baseline", {"keyint": 0}),
    "split, default config": ("split", {}),
}


def run(library: Library) -> Findings:
    findings = Findings("Split: Carpentieri")
    rows, gains, losses, own_gains = [], [], [], []
    for clip in library.load("salesman", "akiyo", "trevor", "tennis"):
        for qp, paper_gain in _PAPER_GAINS.items():
            ratio, quality = {}, {}
            for name, (config, settings) in _CODERS.items():
                stream, decoded = clip.encode(config, qp=qp, **settings)
                ratio[name] = len(clip.frames) * clip.info.size.frame_bytes / len(stream)
                quality[name] = compare(clip.frames, decoded).summary()["psnr_y"]
            gains.append(ratio["split"] / ratio["baseline"])
            own_gains.append(ratio["split"] / ratio["baseline, one I"])
            losses.append(quality["baseline"] - quality["split"])
            cells = {name: f"{ratio[name]:.1f} ({quality[name]:.2f} dB)" for name in _CODERS}
            versus = {
                "gain": gains[-1],
                "paper's gain": paper_gain if clip.name == "salesman" else None,
            }
            rows.append({"clip": clip.name, "q": qp, **cells, **versus})
    if rows:
        caption = "Compression ratio (luma PSNR). The gain is split's ratio over the baseline's."
        findings.tables[caption] = rows
        findings.claims = [
            Claim(
                "compression ratios 1.2 to 1.8 times the baseline's",
                f"{min(gains):.2f} to {max(gains):.2f} times",
                min(gains) >= 1.15,
            ),
            Claim(
                "at about the same SNR",
                f"{-max(losses):+.2f} to {-min(losses):+.2f} dB",
                max(losses) < 0.75,
            ),
            Claim(
                "the gain comes from superblocks and splits",
                f"{min(own_gains):.2f} to {max(own_gains):.2f} times a baseline with one I picture",
                min(own_gains) > 1,
            ),
        ]
    return findings
