"""The `adaptive` section of a config."""

from dataclasses import dataclass

from mvcodec.config.values import boolean, choice, integer, number, optional, setting
from mvcodec.modes.adaptive.roi import foreground


@dataclass(frozen=True)
class AdaptiveOptions:
    """configs/adaptive.yaml explains each."""

    growing: str = setting("single-link", choice("single-link", "centroid-link", "none"))
    t: float = setting(3.0, number(0, 1000))
    foreground_scale: float = setting(1.0, number(0.05, 31))
    background_scale: float = setting(2.5, number(0.05, 31))
    background_half_pel: bool = setting(False, boolean)
    send_map: bool = setting(True, boolean)
    coarse_vectors: bool = setting(False, boolean)
    subtract_camera: bool = setting(False, boolean)
    return_enclosed: bool = setting(False, boolean)
    steadiness: float = setting(0.0, number(0, 0.95))
    segment_b_pictures: bool = setting(True, boolean)
    smooth: bool = setting(False, boolean)
    intra_pictures: bool = setting(False, boolean)
    roi: str | None = setting(None, optional(foreground))
    frames_ahead: int = setting(1, integer(1, 32))
    change: bool = setting(False, boolean)
    foresight: int = setting(0, integer(0, 32))
    patience: int = setting(0, integer(0, 1 << 30))
    cautious: bool = setting(False, boolean)
    follow_light: bool = setting(False, boolean)
