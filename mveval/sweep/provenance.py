"""What a job's result depends on, so that a sweep never resumes from a stale one."""

import glob
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import mvcodec
from mvcodec.lab.files import NUMBER_FIELD
from mvcodec.lab.runs import CONFIGS, forget_plugins, is_installed
from mveval import ffmpeg

#: By path, a file's hash; None if it changed while it was in use.
Hashes = Mapping[str, "str | None"]

_STARTED = time.time()
#: For each job that is being watched, the files that have been opened for reading.
_watches: dict[object, set[str]] = {}


def sha256_of(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


@cache
def program_hash(program: str | None) -> str | None:
    """Of an outside program, or of our own code and shipped configs."""
    if program is None:
        files = *Path(mvcodec.__file__).parent.rglob("*.[ps][yo]"), *CONFIGS.rglob("*.yaml")
        return sha256_of(*sorted(files))
    found = ffmpeg.find() if program == "{ffmpeg}" else shutil.which(program)
    return sha256_of(Path(found)) if found else None


def _files_named(word: str, series: bool) -> Iterator[Path]:
    found = [word, word.partition("=")[2]]
    if series and word:
        found += glob.glob(NUMBER_FIELD.sub("*", glob.escape(word)))  # noqa: PTH207
        found += glob.glob(word) + glob.glob(f"{glob.escape(word)}/*")  # noqa: PTH207
    # Unlike Path's, this test takes a word that is too long to be a name.
    return (Path(name) for name in sorted(set(found)) if os.path.isfile(name))  # noqa: PTH113


def hashes_of_named(words: Iterable[object], *, series: bool = False) -> list[str]:
    """Of the files that any of these name. With `series`, of numbered ones and folders too."""
    named = (path for word in words if isinstance(word, str) for path in _files_named(word, series))
    return [sha256_of(path) for path in named if os.access(path, os.R_OK)]


@cache
def _start_watching() -> None:
    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _watches and not isinstance(arguments[0], int):
            name, _, flags = arguments
            for opened in list(_watches.values()) if not flags & (os.O_WRONLY | os.O_RDWR) else ():
                opened.add(os.fsdecode(name))

    sys.addaudithook(on_event)


def _users_files(names: Iterable[str | None], since: float) -> Hashes:
    found = (Path(name).absolute() for name in names if name)
    own = Path(__file__).parent.parent, CONFIGS, Path("/proc"), Path("/sys")
    return {
        str(path): sha256_of(path) if path.stat().st_mtime < since else None
        for path in found
        if not (is_installed(str(path)) or any(map(path.is_relative_to, own)))
        and path.suffix != ".pyc"
        and path.is_file()
    }


@contextmanager
def watching(ignored: Iterable[Path]) -> Iterator[dict[str, str | None]]:
    """Gives the hashes, once the block ends, of a user's modules and of the files read in it.

    Plug-ins are loaded anew, so that what they read as they load is seen too.
    """
    _start_watching()
    forget_plugins(unchanged_too=True)
    hashes: dict[str, str | None] = {}
    token, began = object(), time.time()
    opened = _watches[token] = set()
    try:
        yield hashes
    finally:
        del _watches[token]
    modules = (m for name, m in list(sys.modules.items()) if not name.endswith("main__"))
    hashes |= _users_files((getattr(m, "__dict__", {}).get("__file__") for m in modules), _STARTED)
    hashes |= _users_files(opened, began)
    for place in ignored:
        for name in [name for name in hashes if Path(name).is_relative_to(place)]:
            del hashes[name]


def unchanged(hashes: Hashes) -> bool:
    try:
        return all(sha256_of(Path(name)) == digest for name, digest in hashes.items())
    except OSError:
        return False
