"""Generated video."""

import numpy as np

from mvcodec import Frame


def panning_scene(width: int, height: int, frames: int, seed: int = 0) -> list[Frame]:
    """Waves that drift past the camera, and a disc of other waves that crosses them."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:height, :width].astype(np.float32)
    waves = random.normal(0, 0.25, (2, 12, 3)).astype(np.float32)

    def texture(layer: int, dx: float, dy: float) -> np.ndarray:
        return 128 + 14 * np.sum(
            [np.sin(a * (x - dx) + b * (y - dy) + 20 * c) for a, b, c in waves[layer]], axis=0
        )

    clip = []
    for t in range(frames):
        cx, cy = width * (0.5 + 0.3 * np.sin(t / 15)), height * (0.5 + 0.2 * np.cos(t / 11))
        disc = np.hypot(x - cx, y - cy) < min(width, height) / 5
        luma = np.where(disc, texture(1, cx, cy), texture(0, 1.5 * t, 0.5 * t))
        planes = luma, np.where(disc, 90, 96 + luma / 4), np.where(disc, 200, 160 - luma / 4)
        full, u, v = (plane.clip(16, 235).astype(np.uint8) for plane in planes)
        clip.append(Frame(full, u[::2, ::2], v[::2, ::2]))
    return clip
