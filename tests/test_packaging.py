"""A wheel built from the source distribution works away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

from tests.support import ROOT, scene, write_clip


def test_a_wheel_built_from_the_sdist_encodes_and_decodes(tmp_path):
    unwanted = shutil.ignore_patterns(
        ".*", "*.so", "*.egg-info", "build", "dist", "out", "node_modules"
    )
    shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, "source"]
    quickly = os.environ | {"MVCODEC_OPTIMISE": "-O0"}
    subprocess.run(build, cwd=tmp_path, env=quickly, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    write_clip(tmp_path / "in.y4m", scene())

    # Without the site module, the checkout's own installation is out of sight.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    for arguments in (
        "mvenc --config paper/split in.y4m out.bin",
        "mvdec --report look.html out.bin out.yuv",
    ):
        command = [sys.executable, "-S", "-m", *arguments.split()]
        subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": path}, check=True)
    assert (tmp_path / "out.yuv").stat().st_size == 12 * scene()[0].size.frame_bytes
    assert "class Stage" in (tmp_path / "look.html").read_text()
