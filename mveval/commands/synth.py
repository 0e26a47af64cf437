"""`mveval synth`."""

from pathlib import Path

import click

from mvcodec import Video, write_video
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE, PATH, Names
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.errors import log
from mvcodec.lab.files import path_of
from mveval.commands.options import counted
from mveval.synth import Clip, load_scene, scene_names
from mveval.synth.truth import save_truth, truth_beside


@click.command(
    "synth",
    short_help="Draw a clip whose true motion is known.",
    epilog=f"Scenes: {', '.join(scene_names())}.\n\nExample: mveval synth bars --frames 9 bars.y4m",
)
@click.argument("scene", type=Names(scene_names()), metavar="SCENE")
@click.argument("output", type=FILE, metavar="OUTPUT")
@click.option("--size", metavar="WxH", help="The picture's size.  [default: the scene's]")
@click.option("--frames", metavar="N", help="The clip's length.  [default: the scene's]")
@click.option("--fps", metavar="RATE", help="Frames per second.  [default: the scene's]")
@click.option(
    "--seed", metavar="N", help="The seed of the textures and the noise.  [default: the scene's]"
)
@click.option(
    "--noise", metavar="LEVEL", help="The deviation of Gaussian noise, in place of the scene's."
)
@click.option(
    "--truth",
    type=PATH,
    metavar="FILE.npz",
    help="Where to save the true motion.  [default: OUTPUT.truth.npz]",
)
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
    with progress_bar(name="drawing") as progress:
        video = clip.video()
        frames = write_video(Video(video.info, counted(video, progress)), output)
        if truth and not no_truth:
            progress.name_pass("true motion")
            save_truth(clip, truth, lambda done: progress(done, frames))
    log.info(f"{frames} frames of {clip.scene.size}")
