"""`mveval synth`."""

from pathlib import Path

import click

from mvcodec import write_video
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE, PATH, Names
from mvcodec.commands.running import quiet_option
from mvcodec.errors import log
from mvcodec.lab.files import path_of
from mveval.synth import Clip, load_scene, scene_names
from mveval.synth.truth import save_truth, truth_beside


@click.command(
    "synth",
    epilog=f"Scenes: {', '.join(scene_names())}.\n\nExample: mveval synth bars --frames 9 bars.y4m",
)
@click.argument("scene", type=Names(scene_names()), metavar="SCENE")
@click.argument("output", type=FILE, metavar="OUTPUT")
@click.option("--size", metavar="WxH", help="[default: the scene's]")
@click.option("--frames", metavar="N", help="[default: the scene's]")
@click.option("--fps", metavar="RATE", help="[default: the scene's]")
@click.option("--seed", metavar="N", help="Of the textures and the noise.")
@click.option("--noise", metavar="LEVEL", help="Gaussian, in every frame, in place of the scene's.")
@click.option("--truth", type=PATH, metavar="FILE.npz", help="[default: OUTPUT.truth.npz]")
@click.option("--no-truth", is_flag=True, help="Write the frames alone.")
@quiet_option
def command(
    scene: str,
    output: str,
    noise: str | None,
    truth: Path | None,
    no_truth: bool,
    **changes: object,
) -> None:
    """Draws SCENE, a built-in one or a YAML file, and saves its true motion beside it."""
    clip = Clip(load_scene(scene, noise=noise and [{"level": noise}], **changes))
    if (path := path_of(output)) and not path.is_char_device():
        truth = truth or truth_beside(path)
    refuse_overlap(None if scene in scene_names() else scene, output, truth)
    frames = write_video(clip.video(), output)
    if truth and not no_truth:
        save_truth(clip, truth)
    log.info(f"{frames} frames of {clip.scene.size}")
