from mveval.synth import generate
from tests.support import run, write_clip


def test_all_five_papers_are_rerun_on_whichever_clips_there_are(tmp_path):
    for name, scene in (
        ("akiyo", "pan"),
        ("stefan", "tracking"),
        ("foreman", "bars"),
        ("tennis", "zoom"),
    ):
        write_clip(tmp_path / f"{name}_small.y4m", generate(scene, size="96x64", frames=8))
    done = run("mveval", "papers", "--clips", tmp_path, "--frames", 6)
    sections = done.stdout.decode().split("## ")[1:]
    assert len(sections) == 5
    assert all("| holds" in section for section in sections)
    assert "no clip's name starts with salesman" in done.stderr
