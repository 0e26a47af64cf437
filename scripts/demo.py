"""Encodes and decodes a generated clip."""

import sys
from pathlib import Path

import numpy as np

import mvcodec
from mveval.synth import generate

folder = Path(sys.argv[1]).resolve()
folder.mkdir(parents=True, exist_ok=True)
frames = generate("pan")
result = mvcodec.encode(frames, folder / "demo.m1v")
pairs = zip(frames, mvcodec.decode(folder / "demo.m1v"), strict=True)
error = np.mean([(a.y.astype(float) - b.y) ** 2 for a, b in pairs])
print(f"{result.size} bytes, luma PSNR {10 * np.log10(255**2 / error):.2f} dB")
print(f"Play {folder / 'demo.m1v'}")
