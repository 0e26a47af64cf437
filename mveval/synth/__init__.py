"""Generated video whose true motion is known."""

from mveval.synth.render import Clip, generate
from mveval.synth.scene import load_scene, scene_names

__all__ = ["Clip", "generate", "load_scene", "scene_names"]
