"""Fuzzes one target under Atheris. scripts/fuzz builds the instrumented kernels and runs this."""

import logging
import sys
from contextlib import suppress
from pathlib import Path

import atheris

atheris.instrument_imports(include=["mvcodec"], enable_loader_override=False).__enter__()

from mvcodec import MvcodecError  # noqa: E402
from tests.fuzz.targets import TARGETS, seeds  # noqa: E402

name, corpus, *options = sys.argv[1:]
logging.disable()
for number, data in enumerate(seeds(name)):
    (Path(corpus) / f"seed{number}").write_bytes(data)


def attempt(data):
    with suppress(MvcodecError):
        TARGETS[name](data)


atheris.Setup([sys.argv[0], corpus, *options], attempt)
atheris.Fuzz()
