"""Motion analysis: block searches, and the camera."""

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.motion.camera import Flow, Transform, camera_flow, fit_camera
from mvcodec.motion.regions import Mask
from mvcodec.motion.registration import shift
from mvcodec.motion.search import Motion, resolve, search_in_frame, whole_blocks
from mvcodec.native.analysis import compensate
from mvcodec.native.layout import METHODS

__all__ = [
    "METHODS",
    "Flow",
    "Mask",
    "Motion",
    "SourcePicture",
    "Transform",
    "camera_flow",
    "compensate",
    "fit_camera",
    "resolve",
    "search_in_frame",
    "shift",
    "whole_blocks",
]
