"""Resolves settings: mode defaults < preset < tune < live < target < config file < flags."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

from mvcodec.config.document import CONFIGS, read_document
from mvcodec.config.schema import MAX_VBV_BITS, Config, short_name
from mvcodec.config.targets import check_target, load_target
from mvcodec.config.values import Expected, Parser, choice, parser_of, suggestion
from mvcodec.errors import ConfigError

_SECTIONS = {
    item.name: item.default_factory
    for item in fields(Config)
    if callable(item.default_factory) and item.name != "options"
}


class ModeRules(Protocol):
    """What a mode has to say about a config."""

    @property
    def Options(self) -> type[Any]: ...

    @property
    def formats(self) -> tuple[str, ...]: ...

    @property
    def container(self) -> str | None: ...


class Modes(NamedTuple):
    """The names of the built-in modes, and how to find one of them, or a user's FILE.py."""

    names: tuple[str, ...]
    find: Callable[[str], ModeRules]


#: A YAML file, the data of one, or a config.
Base: TypeAlias = "Config | Mapping[str, Any] | str | os.PathLike[str] | None"


class _Layer(NamedTuple):
    origin: str  # leads a message about it
    settings: dict[str, object]  # by dotted key


def _dotted(data: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in data.items():
        key = prefix + str(name).strip().lower().replace("-", "_")
        if isinstance(value, Mapping) and not prefix:
            yield from _dotted(value, f"{key}.")
        elif value is not None or key not in _SECTIONS:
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
    """A user's mode has them beside its file, or else takes the default mode's."""
    if not mode.endswith(".py"):
        return _file_layer(CONFIGS / f"{mode}.yaml")
    own = Path(mode).with_suffix(".yaml")
    return _file_layer(own if own.is_file() else CONFIGS / f"{Config.mode}.yaml")


def _user_file(name: str | os.PathLike[str]) -> Path:
    """A name such as paper/split, where no such file is at hand, means a shipped config."""
    path = Path(name)
    shipped = CONFIGS / f"{path.as_posix().removeprefix('configs/').removesuffix('.yaml')}.yaml"
    return shipped if not path.is_absolute() and not path.is_file() and shipped.is_file() else path


def _declared(owner: Any) -> dict[str, Parser[object]]:
    return {item.name: parse for item in fields(owner) if (parse := parser_of(item))}


@cache
def _parsers(section: str, mode: str, modes: Modes) -> dict[str, Parser[object]]:
    """The keys of one section, or of the top level."""
    owner: Any = Config if not section else _SECTIONS.get(section)
    if section == short_name(mode) or section in modes.names:
        owner = modes.find(mode if section == short_name(mode) else section).Options
    prefix = f"{section}." if section else ""
    return {prefix + name: parse for name, parse in _declared(owner).items()} if owner else {}


def _unknown_key(origin: str, key: str, mode: str, modes: Modes) -> ConfigError:
    sections = "", *_SECTIONS, short_name(mode), *modes.names
    known = [name for section in sections for name in _parsers(section, mode, modes)]
    if inside := [name for name in known if name.startswith(f"{key}.")]:
        return ConfigError(f"{origin}{key}: expected a section with keys such as {inside[0]}")
    misplaced = [name for name in known if name.rpartition(".")[2] == key.rpartition(".")[2]]
    hint = f"; did you mean {misplaced[0]}?" if misplaced else suggestion(key, known)
    return ConfigError(f"{origin}unknown key {key}{hint or '; --print-config lists the keys'}")


def _chosen_mode(layers: Sequence[_Layer], modes: Modes) -> str:
    mode = Config.mode
    for origin, settings in layers:
        value = settings.get("mode", mode)
        try:
            mode = str(value) if str(value).endswith(".py") else choice(*modes.names)(value)
        except Expected as expected:
            raise ConfigError(origin + expected.message("mode", value)) from None
    return mode


def _parsed(layers: Sequence[_Layer], mode: str, modes: Modes) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for origin, settings in layers:
        if "qp" in settings:  # it and bitrate are alternatives, of which the later layer's holds
            if settings.get("bitrate") is not None:
                raise ConfigError(f"{origin}qp and bitrate are alternatives; set only one")
            merged["bitrate"] = None
        elif settings.get("bitrate") is not None:
            merged.pop("qp", None)
        for key, value in settings.items():
            if value is None and key in modes.names:  # a section with nothing in it
                continue
            parse = _parsers(key.rpartition(".")[0], mode, modes).get(key)
            if parse is None:
                raise _unknown_key(origin, key, mode, modes)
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


def _suit_format(merged: dict[str, Any], given: Mapping[str, Any], rules: ModeRules) -> None:
    mode, format = merged["mode"], merged.get("format", Config.format)
    if format not in (formats := rules.formats):
        raise ConfigError(f"format: {mode} mode writes {' or '.join(formats)}, not {format}")
    if merged.get("player.whole_last_macroblock") and format != "mpeg1":
        raise ConfigError("player.whole_last_macroblock: it goes with format mpeg1")
    if merged.get("player.pulldown") and format != "mpeg2":
        raise ConfigError("player.pulldown: it goes with format mpeg2")
    if merged.get("player.constant_rate") and (
        format.startswith("mpeg4") or not merged.get("vbv_maxrate")
    ):
        raise ConfigError("player.constant_rate: it needs vbv_maxrate, and MPEG-1 or MPEG-2")
    if format == "mpeg4":
        if given.get("bframes"):
            raise ConfigError(
                "bframes: MPEG-4 Simple Profile has no B pictures; set it to 0, or use mpeg4-asp"
            )
        merged["bframes"] = 0


def _suit_live(merged: dict[str, Any], given: Mapping[str, Any], rules: ModeRules) -> None:
    for key, waits in (("bframes", given.get("bframes")), ("passes", given.get("passes") == 2)):
        if waits:
            raise ConfigError(f"{key}: a live stream cannot wait for later frames; leave it out")
    if rules.container:
        raise ConfigError(f"live: {merged['mode']} mode must see a whole shot before it codes any")
    merged.update(bframes=0, passes=1)
    if merged.get("bitrate") and not merged.get("vbv_maxrate"):  # a link has no more to give
        merged["vbv_maxrate"] = merged["bitrate"]


def _within(section: str, merged: Mapping[str, Any]) -> dict[str, Any]:
    split = ((key.rpartition("."), value) for key, value in merged.items())
    return {name: value for (owner, _, name), value in split if owner == section}


@cache
def _preset(name: str) -> _Layer:
    return _file_layer(CONFIGS / "presets" / f"{name}.yaml")


def with_preset(config: Config, preset: str, *sections: str) -> Config:
    """With these sections as `preset` alone would set them: for a quick trial, say."""
    for name in sections:
        parsers, given = _declared(_SECTIONS[name]), _within(name, _preset(preset).settings)
        section = _SECTIONS[name](**{key: parsers[key](value) for key, value in given.items()})
        config = replace(config, **{name: section})
    return config


def resolve(
    base: Base, settings: Mapping[str, object], modes: Modes, likely_format: str | None = None
) -> Config:
    """`settings` over `base`, over the target, the tune, the preset and the mode that they choose.

    `likely_format` holds where none of those names a format, and the mode can write it.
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
    mode = _chosen_mode([below, above], modes)

    def parsed(*layers: _Layer) -> dict[str, Any]:
        return _parsed(layers, mode, modes) | {"mode": mode}

    given, defaults, rules = parsed(below, above), parsed(_mode_defaults(mode)), modes.find(mode)
    live = parsed(_file_layer(CONFIGS / "live.yaml")) if (defaults | given).get("live") else {}
    merged = defaults | parsed(_preset((defaults | live | given).get("preset", Config.preset)))
    if (tune := (defaults | given).get("tune", Config.tune)) != Config.tune:
        merged |= parsed(_file_layer(CONFIGS / "tunes" / f"{tune}.yaml"))
    merged |= live
    if target := given.get("target"):
        merged |= parsed(_Layer("", dict(_dotted(load_target(target).settings))))
        if merged["format"] not in rules.formats:
            raise ConfigError(
                f"target {target} cannot play {mode} mode, which is not {merged['format']}"
            )
    merged |= given
    if likely_format in rules.formats:
        merged.setdefault("format", likely_format)
    check_target(target, merged | {"container": None})  # which is checked once it is chosen
    if live:
        _suit_live(merged, parsed(above) if "live" in above.settings else given, rules)
    _complete_vbv(merged)
    # A file that only repeats its mode's B pictures does not insist on them.
    yielding = "format" in above.settings or given.get("bframes") == defaults.get("bframes")
    _suit_format(merged, parsed(above) if yielding else given, rules)
    return Config(
        **_within("", merged),
        **{name: section(**_within(name, merged)) for name, section in _SECTIONS.items()},
        options=rules.Options(**_within(short_name(mode), merged)),
    )
