"""Builds the C kernels and puts `configs/` in the package; pyproject.toml has the rest."""

import os
from pathlib import Path

from setuptools import Extension, find_packages, setup

KERNELS = Path("mvcodec/native/kernels")

# Fused multiply-adds would make the encoder's decisions depend on the processor.
FLAGS = ["-std=c11", "-g0", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno"]
FLAGS.append(os.environ.get("MVCODEC_OPTIMISE", "-O3"))
WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow"]
if os.environ.get("MVCODEC_WERROR"):
    WARNINGS.append("-Werror")

setup(
    packages=[*find_packages(include=["mv*"]), "mvcodec.configs"],
    package_dir={"mvcodec.configs": "configs"},
    package_data={
        "mveval.synth": ["scenes/*.yaml"],
        "mvcodec": ["py.typed"],
        "mvcodec.inspection.analyser": ["*.html", "*.css", "*.js"],
        "mvcodec.configs": ["*.yaml", "*/*.yaml"],
    },
    include_package_data=False,
    # A plain shared library, loaded with ctypes: one build serves every Python version.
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
