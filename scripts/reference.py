"""Prints docs/reference.md, from the code and the shipped configs. A test holds the page to it."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import mvcodec
from mvcodec.config.schema import PRESETS
from mvcodec.modes import mode_names

_FIELD = re.compile(r"((?:^    #: .*\n)*)^    ([A-Za-z]\w*)(?::| =) ", re.MULTILINE)


def _table(heads: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(heads)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (names, *rows)]
    return "\n".join([lines[0], "|---" * len(names) + "|", *lines[1:]])


def _settings(**given: object) -> dict[str, str]:
    def dotted(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
        for key, value in data.items():
            if isinstance(value, Mapping):
                yield from dotted(value, f"{key}.")
            else:
                text = f"{value:.4g}" if isinstance(value, float) else str(value)
                yield prefix + key, "unset" if value is None else text.lower()

    return dict(dotted(mvcodec.load_config(**given).to_dict()))


def _differences(key: str, names: Iterable[str]) -> tuple[str, set[str]]:
    """A table of the engine's settings that differ among these choices, and their keys."""
    columns = {name: _settings(**{key: name}) for name in names}
    keys = [k for k in _settings() if k != key and len({c[k] for c in columns.values()}) > 1]
    rows = ([f"`{k}`", *(column[k] for column in columns.values())] for k in keys)
    return _table(["key", *columns], rows), set(keys)


def _listed(settings: Mapping[str, str]) -> str:
    return _table(["key", "default"], ([f"`{key}`", value] for key, value in settings.items()))


def _members(kind: type) -> str:
    """Each field with its comment, then each property and method with its first paragraph."""
    source = re.split(r"\n    (?:def |@)", inspect.getsource(kind))[0]
    rows = [(name, note.replace("#:", "")) for note, name in _FIELD.findall(source)]
    for name, member in vars(kind).items():
        callable_ = inspect.isfunction(member)
        if not name.startswith("_") and (
            callable_ or hasattr(member, "func") or isinstance(member, property)
        ):
            rows.append((name + "()" * callable_, (member.__doc__ or "").partition("\n\n")[0]))
    return _table(["name", "meaning"], ((f"`{n}`", " ".join(note.split())) for n, note in rows))


def page() -> str:
    by_preset, of_presets = _differences("preset", PRESETS)
    by_mode, of_modes = _differences("mode", mode_names())
    rest = {key: value for key, value in _settings().items() if key not in of_presets | of_modes}
    own = {
        k: v
        for mode in mode_names()
        for k, v in _settings(mode=mode).items()
        if k.startswith(f"{mode}.")
    }
    parts = [
        "# Reference",
        "`scripts/reference.py` prints this page. [Configuration](configuration.md) says what\n"
        "each setting does.",
        *("## Defaults", _listed(rest), "### By preset", by_preset, "### By mode", by_mode),
        *("### The modes' own settings", _listed(own)),
    ]
    for kind in (mvcodec.Permit, mvcodec.Packet, mvcodec.PictureReport):
        parts += (
            f"## {kind.__name__}",
            (inspect.getdoc(kind) or "").partition("\n\n")[0],
            _members(kind),
        )
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(page(), end="")
