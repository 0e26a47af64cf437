"""A name gets what it promises, and no slip costs a file."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

import mvcodec
from mvcodec import ConfigError
from tests.playback import make, play
from tests.support import command_line, ffmpeg, ffmpeg_frames, psnr, raw, run, scene, write_clip


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        mvcodec.encode(write_clip(f"{name}.y4m", scene()), f"{name}.m1v", bframes=0)
    return tmp_path


@pytest.mark.parametrize(
    "command", ["mvenc a.y4m b.y4m", "mvdec --md5 a.m1v b.m1v", "mvenc a.mp4 b.mp4"]
)
def test_a_second_input_is_not_replaced_without_overwrite(command):
    if "mp4" in command:
        make("a.mp4"), make("b.mp4")
    second = Path(command.split()[-1])
    before = second.read_bytes()
    assert "--overwrite" in run(*command.split(), status=2).stderr
    assert second.read_bytes() == before
    run(*command.split(), "--overwrite")
    assert second.read_bytes() != before


@pytest.mark.parametrize("program", ["mvenc", "mvdec"])
def test_a_rerun_replaces_its_own_output(program):
    for _ in range(2):
        run(program, "a.m1v", "again.m1v")


@pytest.mark.parametrize(
    ("name", "format", "magic"),
    [
        ("out.vob", "mpeg2", b"\0\0\1\xba"),
        ("out.mov", "mpeg1", b"ftypqt"),
        ("out.3gp", "mpeg4", b"ftyp3gp"),
        ("out.m2ts", "mpeg2", b"\x47\x40"),
        ("out.m2v", "mpeg2", b"\0\0\1\xb3"),
        ("out.m4v", "mpeg4", b"\0\0\1\xb0"),
        ("out.unknown", "mpeg1", b"\0\0\1\xb3"),
    ],
)
def test_a_suffix_gets_what_it_promises(name, format, magic):
    assert mvcodec.encode(make("in.mp4"), name).config.format == format
    assert Path(name).read_bytes().index(magic) in (0, 4)
    played = play(name)
    assert len(played.times) == 35
    assert (played.tone is None) == name.endswith(("m2v", "m4v", "unknown"))


def test_a_suffix_that_cannot_have_it_is_told(caplog):
    with pytest.raises(ConfigError, match=r"\.webm file is not written"):
        mvcodec.encode(scene(), "out.webm")
    with pytest.raises(ConfigError, match="holds mpeg4"):
        mvcodec.encode(scene(), "out.3gp", format="mpeg2")
    with pytest.raises(ConfigError, match=r"not to \.webm"):
        mvcodec.write_video(mvcodec.decode("a.m1v"), "out.webm")
    assert mvcodec.encode(scene(), "out.m2v", format="mpeg1").config.format == "mpeg1"
    assert "its name says mpeg2" in caplog.text


@pytest.mark.parametrize("container", ["ts", "mp4", "mkv"])
def test_a_container_on_a_pipe(container):
    Path("out").write_bytes(run("mvenc", "--container", container, make("in.mp4"), "-").stdout)
    played = play("out")
    assert (played.flash, played.tone[0]) == pytest.approx((0.8, 0.8), abs=0.04)


@pytest.mark.parametrize("name", ["look.mp4", "look.mpg"])
def test_mvdec_writes_a_video_that_plays(name):
    run("mvdec", "a.m1v", name)
    assert psnr(ffmpeg_frames(name, scene()[0].size), mvcodec.decode("a.m1v")) > 42


def test_a_folder_gets_images_in_the_colours_that_the_tags_mean():
    tagged = ("-an", "-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-q:v", 1)
    for name, codec in (("in.m2v", "mpeg2video"), ("in.mkv", "ffv1")):
        make(name, *tagged, "-c:v", codec, seconds=0.08)
    mvcodec.encode("in.mkv", "in.m4v", qp=1)
    for name in ("in.m2v", "in.m4v"):
        run("mvdec", name, "frames/")
        assert sorted(path.name for path in Path("frames").iterdir()) == [
            "000000.png",
            "000001.png",
        ]
        assert abs(play("frames/000000.png").colours[0, 0] - (32, 192, 64)).max() <= 3


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("mvdec a.m1v keep.png", 2),
        ("mvdec --skip 12 a.m1v keep.yuv", 1),
        (f"mvdec --verify {32 * '0'} a.m1v keep.yuv", 1),
        ("mvdec cut.m1v keep.yuv", 1),
        ("mvdec cut.m1v --vectors keep.npz", 1),
        ("mvenc --start 1 a.y4m keep.mpg", 1),
        ("mvenc a.y4m keep.mpg --recon one.png", 2),
    ],
)
def test_a_failed_run_replaces_no_file(command, status):
    Path("cut.m1v").write_bytes(Path("a.m1v").read_bytes()[:-100])
    (kept := Path(next(word for word in command.split() if "keep" in word))).write_text("earlier")
    run(*command.split(), status=status)
    assert kept.read_text() == "earlier"
    if command == "mvdec cut.m1v keep.yuv":
        assert raw(mvcodec.decode("a.m1v")).startswith(Path("keep.partial.yuv").read_bytes())


def test_a_hangup_leaves_no_stray_file(folder):
    before = set(folder.iterdir())
    with subprocess.Popen(command_line("mvenc", "-", "out.m1v"), stdin=subprocess.PIPE) as process:
        process.stdin.write(Path("a.y4m").read_bytes())
        process.stdin.flush()
        while set(folder.iterdir()) == before and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 128 + signal.SIGHUP
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("command", ["mvenc a.y4m -", "mvdec a.m1v -"])
def test_no_binary_goes_to_a_terminal(command):
    ours, terminal = os.openpty()
    done = subprocess.run(
        command_line(*command.split()), stdout=terminal, stderr=subprocess.PIPE, timeout=60
    )
    os.close(ours), os.close(terminal)
    assert (done.returncode, b"is a terminal" in done.stderr) == (2, True)


def test_warnings_are_not_lost_when_only_the_first_frames_are_wanted():
    gap = ("-vf", "setpts='(N+3*gte(N,4))/30/TB'", "-fps_mode", "passthrough", "-c:v", "ffv1")
    ffmpeg("-i", "a.y4m", *gap, "gap.mkv")
    Path("odd_96x64.yuv").write_bytes(raw(scene()) + b"rest")
    data, second = Path("a.m1v").read_bytes(), list(mvcodec.inspect("a.m1v"))[1]
    Path("bad.m1v").write_bytes(data[: second.offset + 20] + data[second.offset + second.size :])
    for command, warning in {
        "mvenc gap.mkv out.bin": "rate varies",
        "mvenc odd_96x64.yuv out.bin": "left over",
        "mvenc bad.m1v out.bin": "damage",
        "mvdec --conceal bad.m1v": "damage",
        "mvdec --conceal --info bad.m1v": "damage",
    }.items():
        assert warning in run(*command.split(), "--frames", 9).stderr


def test_a_result_is_kept_where_its_name_is_held_by_another_program(tmp_path, monkeypatch):
    """As on Windows, which replaces no file that is open."""
    (target := tmp_path / "out.m1v").write_bytes(b"earlier")
    rename = Path.replace

    def unless_held(path, new):
        if new == target:
            raise PermissionError
        return rename(path, new)

    monkeypatch.setattr(Path, "replace", unless_held)
    with pytest.raises(mvcodec.OutputError, match=r"in use; the result is in .*out\.new\.m1v"):
        mvcodec.encode(scene(), target)
    assert target.read_bytes() == b"earlier"
    assert len(list(mvcodec.decode(tmp_path / "out.new.m1v"))) == len(scene())
