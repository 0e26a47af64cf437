"""The mode's settings. configs/sprite.yaml explains each."""

from dataclasses import dataclass

from mvcodec.config.values import boolean, choice, number, setting


@dataclass(frozen=True)
class SpriteOptions:
    segment_seconds: float = setting(1.0, number(0.1, 10))
    cut: float = setting(0.8, number(0.01, 1))
    still_camera: float = setting(0.03, number(0, 100))
    most_foreground: float = setting(0.2, number(0, 1))
    foreground_misfit: float = setting(1.0, number(0.01, 100))
    disagreement: float = setting(0.75, number(0, 100))
    smallest_scale: float = setting(0.5, number(0.25, 1))
    rotate: bool = setting(True, boolean)

    perspective: bool = setting(False, boolean)
    register: bool = setting(False, boolean)
    most_area: float = setting(6.0, number(1, 16))
    most_zoom: float = setting(2.0, number(1, 4))
    blend: str = setting("closest", choice("closest", "mean"))
    predict: bool = setting(False, boolean)
    must_win: bool = setting(False, boolean)
    protect: float = setting(0.0, number(0, 1))
