"""--overlay and --zoom: the frames that are written in place of the decoded ones."""

from dataclasses import replace

import mvcodec
from mvcodec.commands.arguments import suggestion
from mvcodec.errors import log
from mvcodec.inspection.captions import legends_fit
from mvcodec.inspection.overlay import OVERLAYS, legends_of, overlaid
from mvcodec.video.frames import MAX_SOURCE_SIDE
from mvcodec.video.grids import enlarged


class Drawing:
    def __init__(self, overlay: str | None, zoom: int) -> None:
        self._names = overlay.lower().replace(",", " ").split() if overlay else []
        for name in self._names:
            if name not in OVERLAYS:
                expected = f"expected {', '.join(OVERLAYS)}, found {name!r}"
                raise mvcodec.ConfigError(f"--overlay: {expected}{suggestion(name, OVERLAYS)}")
        self._zoom = zoom
        self._lacks_regions = "regions" in self._names

    def _zoomed(self, info: mvcodec.VideoInfo) -> mvcodec.VideoInfo:
        """Once lines are repeated, they no longer alternate between fields."""
        if self._zoom == 1:
            return info
        width, height = self._zoom * info.width, self._zoom * info.height
        if max(width, height) > MAX_SOURCE_SIDE:
            raise mvcodec.ConfigError(
                f"--zoom {self._zoom} would make frames of {width}x{height}; "
                f"the longest side is {MAX_SOURCE_SIDE}"
            )
        return replace(info, width=width, height=height, first_field=None)

    def start(self, first: mvcodec.PictureReport) -> mvcodec.VideoInfo:
        """Returns what the frames will be like."""
        info = self._zoomed(first.info)
        if self._names and not legends_fit(legends_of(first, self._names), info.size):
            log.info(f"frames of {info.size} have no room for the legend; raise --zoom to get it")
        return info

    def frame(self, picture: mvcodec.PictureReport) -> mvcodec.Frame:
        self._lacks_regions = self._lacks_regions and picture.regions() is None
        if self._names:
            return overlaid(picture, self._names, self._zoom)
        if self._zoom == 1:
            return picture.frame
        y, u, v = (enlarged(plane, self._zoom) for plane in picture.frame)
        width, height = self._zoomed(picture.info).size.chroma
        return mvcodec.Frame(y, u[:height, :width], v[:height, :width])

    def conclude(self) -> None:
        if self._lacks_regions:
            log.warning("this stream carries no map of regions to draw")
