"""Resolves settings: mode defaults < preset < target < config file < flags."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from mvcodec.config.document import CONFIGS, read_document
from mvcodec.config.schema import MAX_VBV_BITS, Config
from mvcodec.config.targets import check_target, load_target
from mvcodec.config.values import Expected, Parser, parser_of, suggestion
from mvcodec.errors import ConfigError
from mvcodec.modes import find_mode, mode_names, short_name

_SECTIONS = {
    item.name: item.default_factory
    for item in fields(Config)
    if callable(item.default_factory) and item.name != "options"
}


class _Layer(NamedTuple):
    origin: str  # leads a message about it
    settings: dict[str, object]  # by dotted key


def _dotted(data: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in data.items():
        key = prefix + str(name).strip().lower().replace("-", "_")
        if isinstance(value, Mapping) and not prefix:
            yield from _dotted(value, f"{key}.")
        elif value is not None or not (key in _SECTIONS or key in mode_names()):
            yield key, value


def with_files_in(folder: Path, data: Mapping[Any, Any]) -> dict[str, object]:
    """By dotted key. A Python file that they name is looked for in `folder`."""
    settings = dict(_dotted(data))
    for key in ("mode", "motion.search"):
        if ".py" in (value := str(settings.get(key))):
            settings[key] = str(folder.absolute() / value)
    return settings


def _file_layer(path: Path) -> _Layer:
    return _Layer(f"{path}: ", with_files_in(path.parent, read_document(path)))


def _mode_defaults(mode: str) -> _Layer:
    """A user's mode has them beside its file, or else takes standard's."""
    if not mode.endswith(".py"):
        return _file_layer(CONFIGS / f"{mode}.yaml")
    own = Path(mode).with_suffix(".yaml")
    return _file_layer(own if own.is_file() else CONFIGS / "standard.yaml")


def _user_file(name: str | os.PathLike[str]) -> Path:
    """A name such as paper/split, where no such file is at hand, means a shipped config."""
    path = Path(name)
    shipped = CONFIGS / f"{path.as_posix().removeprefix('configs/').removesuffix('.yaml')}.yaml"
    return shipped if not path.is_absolute() and not path.is_file() and shipped.is_file() else path


@cache
def _parsers(section: str, mode: str) -> dict[str, Parser[object]]:
    """The keys of one section, or of the top level."""
    owner: Any = Config if not section else _SECTIONS.get(section)
    if section == short_name(mode) or section in mode_names():
        owner = find_mode(mode if section == short_name(mode) else section).Options
    prefix = f"{section}." if section else ""
    declared = fields(owner) if owner else ()
    return {prefix + item.name: parse for item in declared if (parse := parser_of(item))}


def _unknown_key(origin: str, key: str, mode: str) -> ConfigError:
    sections = "", *_SECTIONS, short_name(mode), *mode_names()
    known = [name for section in sections for name in _parsers(section, mode)]
    if inside := [name for name in known if name.startswith(f"{key}.")]:
        return ConfigError(f"{origin}{key}: expected a section with keys such as {inside[0]}")
    misplaced = [name for name in known if name.rpartition(".")[2] == key.rpartition(".")[2]]
    hint = f"; did you mean {misplaced[0]}?" if misplaced else suggestion(key, known)
    return ConfigError(f"{origin}unknown key {key}{hint or '; --print-config lists the keys'}")


def _parsed(layers: Sequence[_Layer], mode: str = "standard") -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for origin, settings in layers:
        if "qp" in settings:  # it and bitrate are alternatives, of which the later layer's holds
            if settings.get("bitrate") is not None:
                raise ConfigError(f"{origin}qp and bitrate are alternatives; set only one")
            merged["bitrate"] = None
        elif settings.get("bitrate") is not None:
            merged.pop("qp", None)
        for key, value in settings.items():
            parse = _parsers(key.rpartition(".")[0], mode).get(key)
            if parse is None:
                raise _unknown_key(origin, key, mode)
            try:
                merged[key] = parse(value)
            except Expected as expected:
                raise ConfigError(origin + expected.message(key, value)) from None
    return merged


def _complete_vbv(merged: dict[str, Any]) -> None:
    """Either of its two settings is enough: the buffer holds a second, and fills at `bitrate`."""
    bitrate, maxrate, bufsize = map(merged.get, ("bitrate", "vbv_maxrate", "vbv_bufsize"))
    if bufsize and not (maxrate := maxrate or bitrate):
        raise ConfigError("vbv_bufsize needs a rate: set vbv_maxrate or bitrate too")
    if bitrate and maxrate and bitrate > maxrate:
        raise ConfigError("bitrate is above vbv_maxrate; lower the one or raise the other")
    if maxrate:
        merged.update(vbv_maxrate=maxrate, vbv_bufsize=bufsize or min(maxrate, MAX_VBV_BITS))


def _suit_format(merged: dict[str, Any], given: Mapping[str, Any]) -> None:
    mode, format = merged["mode"], merged.get("format", Config.format)
    if format not in (formats := find_mode(mode).formats):
        raise ConfigError(f"format: {mode} mode writes {' or '.join(formats)}, not {format}")
    if merged.get("player.whole_last_macroblock") and format != "mpeg1":
        raise ConfigError("player.whole_last_macroblock: it goes with format mpeg1")
    if merged.get("player.constant_rate") and (format == "mpeg4" or not merged.get("vbv_maxrate")):
        raise ConfigError("player.constant_rate: it needs vbv_maxrate, and MPEG-1 or MPEG-2")
    if format == "mpeg4":
        if given.get("bframes"):
            raise ConfigError("bframes: MPEG-4 Simple Profile has no B pictures; set it to 0")
        merged["bframes"] = 0


def _within(section: str, merged: Mapping[str, Any]) -> dict[str, Any]:
    split = ((key.rpartition("."), value) for key, value in merged.items())
    return {name: value for (owner, _, name), value in split if owner == section}


def load_config(
    base: Config | Mapping[str, Any] | str | os.PathLike[str] | None = None, /, **settings: object
) -> Config:
    """Resolves the settings of an encode.

    `base` is a YAML file, the data of one, or a Config, and `settings` override it. A section is
    a dictionary, as in `motion={"range": 16}`.
    """
    if isinstance(base, Config):
        if not settings:
            return base
        base = base.to_dict()
    if base is None or isinstance(base, Mapping):
        below = _Layer("", dict(_dotted(base or {})))
    else:
        below = _file_layer(_user_file(base))
    above = _Layer("", dict(_dotted(settings)))
    named = [_Layer(o, {"mode": s["mode"]}) for o, s in (below, above) if "mode" in s]
    mode = _parsed(named).get("mode", Config.mode)
    given = _parsed([below, above], mode)
    defaults = _parsed([_mode_defaults(mode)], mode) | {"mode": mode}
    preset = (defaults | given).get("preset", Config.preset)
    merged = defaults | _parsed([_file_layer(CONFIGS / "presets" / f"{preset}.yaml")])
    if target := given.get("target"):
        merged |= _parsed([_Layer("", dict(_dotted(load_target(target).settings)))])
        if merged["format"] not in find_mode(mode).formats:
            raise ConfigError(
                f"target {target} cannot play {mode} mode, which is not {merged['format']}"
            )
    merged |= given
    check_target(target, merged)
    _complete_vbv(merged)
    _suit_format(merged, _parsed([above], mode) if "format" in above.settings else given)
    return Config(
        **_within("", merged),
        **{name: section(**_within(name, merged)) for name, section in _SECTIONS.items()},
        options=find_mode(mode).Options(**_within(short_name(mode), merged)),
    )
