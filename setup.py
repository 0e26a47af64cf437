"""Builds the C kernels and puts `configs/` in the package; pyproject.toml has the rest."""

import os
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("mvcodec/native/kernels")

# Fused multiply-adds would make the encoder's decisions depend on the processor.
FLAGS = ["-std=c11", "-g0", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno"]
FLAGS.append(os.environ.get("MVCODEC_OPTIMISE", "-O3"))
WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wno-enum-float-conversion"]
if os.environ.get("MVCODEC_WERROR"):
    WARNINGS.append("-Werror")
MICROSOFT_FLAGS = ["/std:c11", "/experimental:c11atomics", "/O2", "/fp:precise"]


class BuildLibrary(build_ext):
    """A plain shared library, loaded with ctypes: one build serves every Python version."""

    def get_export_symbols(self, ext: Extension) -> list[str]:
        return []  # it has no PyInit function

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args, ext.libraries = MICROSOFT_FLAGS, []
        super().build_extension(ext)


if __name__ == "__main__":  # scripts/wheels.py imports the flags
    setup(
        cmdclass={"build_ext": BuildLibrary},
        packages=[*find_packages(include=["mv*"]), "mvcodec.configs"],
        package_dir={"mvcodec.configs": "configs"},
        package_data={
            "mveval.synth": ["scenes/*.yaml"],
            "mvcodec": ["py.typed"],
            "mvcodec.inspection.analyser": ["*.html", "*.css", "*.js"],
            "mvcodec.configs": ["*.yaml", "*/*.yaml"],
        },
        include_package_data=False,
        ext_modules=[
            Extension(
                "mvcodec.native._kernels",
                sources=sorted(map(str, KERNELS.rglob("*.c"))),
                include_dirs=[str(KERNELS)],
                depends=sorted(map(str, KERNELS.rglob("*.h"))),
                extra_compile_args=FLAGS + WARNINGS,
                libraries=["m"],
                py_limited_api=True,
            )
        ],
        options={"bdist_wheel": {"py_limited_api": "cp310"}},
    )
