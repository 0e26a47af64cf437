import os
import signal
import subprocess
import threading
import time

import pytest

import mvcodec
from tests.support import command_line, raw, run, scene, write_clip

FRAMES = scene(176, 144, 8)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / "in.yuv", FRAMES)
    write_clip(tmp_path / "in.y4m", FRAMES)
    return tmp_path


def test_a_headerless_file_needs_no_options(folder):
    done = run("mvenc", "--mode", "split", "in.yuv", "out.bin", "--recon", "recon.yuv")
    assert "176x144, inferred" in done.stderr
    assert "8 frames" in done.stderr
    assert done.stdout == b""
    run("mvdec", "out.bin", "out.yuv")
    assert (folder / "out.yuv").read_bytes() == (folder / "recon.yuv").read_bytes()


def test_pipes_give_the_same_stream_as_files(folder):
    expected = mvcodec.encode("in.y4m").data
    assert run("mvenc", "-", "-", data=(folder / "in.y4m").read_bytes()).stdout == expected
    assert run("mvenc", "--size", "176x144", "-", "-", data=raw(FRAMES)).stdout == expected


def test_a_named_pipe_is_written_directly(folder):
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append((folder / "pipe").read_bytes()))
    reader.start()
    assert run("mvenc", "--quiet", "in.y4m", "pipe").stderr == ""
    reader.join()
    assert received == [mvcodec.encode("in.y4m").data]


def test_printed_config_reproduces_the_run(folder):
    flags = ("--mode", "split", "-q", 11, "--set", "split.overrule=true", "--frames", 5)
    (folder / "run.yaml").write_bytes(run("mvenc", *flags, "--print-config").stdout)
    again = run("mvenc", "--config", "run.yaml", "in.y4m", "-").stdout
    assert again == run("mvenc", *flags, "in.y4m", "-").stdout
    assert len(list(mvcodec.decode(again))) == 5


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing.yuv out", 1, "missing.yuv: cannot read it"),
        ("empty.yuv out", 1, "empty.yuv: it is empty"),
        ("in.y4m nowhere/out", 1, "nowhere/out: cannot write it"),
        ("in.y4m /dev/full", 1, "no space left"),
        ("in.y4m out --skip 8", 1, "no frames"),
        ("in.y4m ./in.y4m", 2, "it is also the input"),
        ("in.y4m out --recon out", 2, "another output"),
        ("in.y4m out --mode splitt", 2, "did you mean split?"),
        ("in.y4m out -q 0", 2, "from 1 to 31"),
        ("in.y4m out --set qp", 2, "KEY=VALUE"),
        ("in.y4m out --config none.yaml", 2, "none.yaml"),
        ("in.y4m out --colour", 2, "--colour"),
        ("in.y4m", 2, "OUTPUT"),
    ],
)
def test_a_failure_is_one_line_and_changes_no_file(folder, arguments, status, message):
    (folder / "empty.yuv").touch()
    (folder / "out").write_bytes(b"earlier")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert message in run("mvenc", *arguments.split(), status=status).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupt_leaves_nothing_behind(folder, number, status):
    before = set(folder.iterdir())
    with subprocess.Popen(
        command_line("mvenc", "-", "out"),
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write((folder / "in.y4m").read_bytes())
        while set(folder.iterdir()) == before:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(30) == status
        assert b"Traceback" not in process.stderr.read()
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("program", ["mvenc", "mvdec", "mveval"])
def test_the_version_names_the_simd_level(program):
    printed = run(program, "--version", env=os.environ | {"MVCODEC_SIMD": "scalar"}).stdout
    assert printed.decode().strip() == f"{program}, version {mvcodec.__version__} (SIMD: scalar)"
