"""Builds the wheels of every platform on this one, with Zig's C compiler. Run scripts/wheels."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import click
from wheel.wheelfile import WheelFile

from setup import FLAGS, KERNELS, WARNINGS

_ZIG = [sys.executable, "-m", "ziglang", "cc"]


class Platform(NamedTuple):
    target: str
    tag: str
    library: str = "_kernels.abi3.so"


PLATFORMS = {
    "linux-x86_64": Platform("x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    "linux-arm64": Platform("aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    "macos-x86_64": Platform("x86_64-macos.11.0", "macosx_11_0_x86_64"),
    "macos-arm64": Platform("aarch64-macos.11.0", "macosx_11_0_arm64"),
    "windows": Platform("x86_64-windows-gnu", "win_amd64", "_kernels.pyd"),
}


def _compile(platform: Platform, *arguments: object) -> None:
    """Python's own builds let signed sums wrap, so these do too."""
    options = ["-target", platform.target, *FLAGS, *WARNINGS, "-Werror", "-fwrapv", "-s"]
    command = [*_ZIG, *options, f"-I{KERNELS}", *map(str, arguments)]
    if subprocess.run(command, check=False).returncode:
        raise click.ClickException(f"the C does not compile for {platform.target}")


def _native_wheel(folder: Path) -> Path:
    """Only its Python is used, so its C need not be optimised."""
    command = [sys.executable, "-m", "build", "--quiet", "--no-isolation", "--outdir", str(folder)]
    subprocess.run(command, env=os.environ | {"MVCODEC_OPTIMISE": "-O0"}, check=True)
    return next(folder.glob("*.whl"))


def _repacked(native: Path, library: Path, platform: Platform, out: Path) -> Path:
    stem, native_tag = native.stem.rsplit("-", 1)
    path = out / f"{stem}-{platform.tag}.whl"
    with zipfile.ZipFile(native) as old, WheelFile(path, "w") as new:
        new.write(library, f"mvcodec/native/{platform.library}")
        for item in old.infolist():
            if item.filename.endswith("/WHEEL"):
                new.writestr(item, old.read(item).decode().replace(native_tag, platform.tag))
            elif not item.filename.endswith(("/RECORD", ".so", ".pyd")):
                new.writestr(item, old.read(item))
    return path


@click.command()
@click.argument("names", type=click.Choice(list(PLATFORMS)), nargs=-1)
@click.option("--out", type=Path, default=Path("dist"), show_default=True)
def wheels(names: tuple[str, ...], out: Path) -> None:
    """Builds the wheels for these platforms, or for all.

    Beside each library, in build/PLATFORM, it leaves scripts/exercise.c compiled. That prints the
    same lines on every platform where the kernels are right.
    """
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        native = _native_wheel(Path(scratch))
        for name in names or PLATFORMS:
            platform, folder = PLATFORMS[name], Path("build", name)
            folder.mkdir(parents=True, exist_ok=True)
            library = folder / platform.library
            _compile(platform, "-shared", *sorted(KERNELS.rglob("*.c")), "-o", library)
            _compile(platform, "scripts/exercise.c", "-o", folder / "exercise.exe")
            click.echo(_repacked(native, library, platform, out))


if __name__ == "__main__":
    wheels()
