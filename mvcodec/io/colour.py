"""Scripts import these two from here, as no release so far has exported a conversion to RGB."""

from mvcodec.video.colour import from_rgb, to_rgb

__all__ = ["from_rgb", "to_rgb"]
