"""Resolves settings: mode defaults < preset < tune < live < target < config file < flags."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

from mvcodec.config.document import CONFIGS, read_document
from mvcodec.config.schema import MAX_VBV_BITS, Config, section_of, short_name
from mvcodec.config.targets import check_target, load_target
from mvcodec.config.values import Expected, Held, Parser, choice, parser_of, suggestion
from mvcodec.errors import ConfigError, log

_SECTIONS: dict[str, Any] = {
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

    def built_on(self) -> str: ...


class Modes(NamedTuple):
    """The names of the built-in modes, and how to find one of them, or a user's own."""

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


def _mode_defaults(mode: str, modes: Modes) -> list[_Layer]:
    """A user's mode has those of the mode that it is built on, and then any beside its file."""
    if mode in modes.names:
        return [_file_layer(CONFIGS / f"{mode}.yaml")]
    parent, section = modes.find(mode).built_on(), section_of(mode)
    origin, settings = _file_layer(CONFIGS / f"{parent}.yaml")
    moved = {key.replace(f"{parent}.", f"{section}.", 1): value for key, value in settings.items()}
    known = _parsers(section, mode, modes)
    kept = {k: v for k, v in moved.items() if k in known or not k.startswith(f"{section}.")}
    own = Path(mode).with_suffix(".yaml")
    has_own = mode.endswith(".py") and own.is_file()
    return [_Layer(origin, kept), *([_file_layer(own)] if has_own else [])]


def _user_file(name: str | os.PathLike[str]) -> Path:
    """A name such as paper/split, where no such file is at hand, means a shipped config."""
    path = Path(name)
    shipped = CONFIGS / f"{path.as_posix().removeprefix('configs/').removesuffix('.yaml')}.yaml"
    return shipped if not path.is_absolute() and not path.is_file() and shipped.is_file() else path


@cache
def _declared(owner: Any, prefix: str = "") -> dict[str, Parser[object]]:
    return {prefix + item.name: parse for item in fields(owner) if (parse := parser_of(item))}


def _parsers(section: str, mode: str, modes: Modes) -> dict[str, Parser[object]]:
    """The keys of one section, or of the top level."""
    owner: Any = Config if not section else _SECTIONS.get(section)
    if not owner and section == section_of(mode):
        owner = modes.find(mode).Options
    elif section in modes.names:
        owner = modes.find(section).Options
    return _declared(owner, f"{section}." if section else "") if owner else {}


def _find_key(key: str, mode: str, modes: Modes) -> str | None:
    """A mode that is named like a setting may use that name too, for keys that are free."""
    section, _, name = key.rpartition(".")
    if key in _parsers(section, mode, modes):
        return key
    own = f"{section_of(mode)}.{name}"
    shared = section == short_name(mode) and own in _parsers(section_of(mode), mode, modes)
    return own if shared else None


def _unknown_key(origin: str, key: str, mode: str, modes: Modes) -> ConfigError:
    sections = "", *_SECTIONS, section_of(mode), *modes.names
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
        if isinstance(value, type | Held):
            mode = value if isinstance(value, Held) else Held(value)
            continue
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
            if key == "mode" or (value is None and key in (*modes.names, section_of(mode))):
                continue  # chosen already, or a section with nothing in it
            if (found := _find_key(key, mode, modes)) is None:
                raise _unknown_key(origin, key, mode, modes)
            try:
                merged[found] = _parsers(found.rpartition(".")[0], mode, modes)[found](value)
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


def _warn_of_idle(given: Mapping[str, Any], config: Config, modes: Modes) -> None:
    """Settings for a mode, or a format, that is not in use."""
    for name in modes.names:
        if name != section_of(config.mode) and (keys := _within(name, given)):
            log.warning(
                f"{name}.{min(keys)} has no effect in {short_name(config.mode)} mode; "
                f"it goes with mode {name}"
            )
    usual = vars(_SECTIONS["asp"]())
    changed = [key for key, value in _within("asp", given).items() if value != usual[key]]
    if changed and config.format != "mpeg4-asp":
        log.warning(f"asp.{changed[0]} has no effect in {config.format}; it goes with mpeg4-asp")


def _warn_of_overridden(own: _Layer, values: Mapping[str, Any], merged: Mapping[str, Any]) -> None:
    if lost := [key for key, value in values.items() if merged.get(key, value) != value]:
        log.warning(
            f"{own.origin}the preset overrides its {', '.join(lost)}; to have it hold, "
            "give this file as the config"
        )


def _base_layer(base: Base, above: _Layer) -> _Layer:
    if isinstance(base, Config):
        data = base.to_dict()
        if above.settings.get("mode", base.mode) not in (base.mode, getattr(base.mode, "value", 0)):
            data.pop(section_of(base.mode), None)
        base = dict(_dotted(data))
        if above.settings.get("preset", data["preset"]) != data["preset"]:
            old = _preset(data["preset"]).settings  # what only that one had set gives way
            base = {key: value for key, value in base.items() if old.get(key, ...) != value}
    if base is None or isinstance(base, Mapping):
        return _Layer("", dict(_dotted(base or {})))
    layer = _file_layer(_user_file(base))
    if not layer.settings:
        log.warning(f"{layer.origin}it holds no settings, so the defaults apply")
    return layer


def _options(rules: ModeRules, merged: Mapping[str, Any]) -> Any:
    mode = merged["mode"]
    try:
        return rules.Options(**_within(section_of(mode), merged))
    except (TypeError, ValueError, AssertionError) as error:  # a user's own dataclass
        raise ConfigError(f"{mode}: its Options cannot be made: {error}") from error


def resolve(
    base: Base, settings: Mapping[str, object], modes: Modes, likely_format: str | None = None
) -> Config:
    """`settings` over `base`, over the target, the tune, the preset and the mode that they choose.

    `likely_format` holds where none of those names a format, and the mode can write it.
    """
    if isinstance(base, Config) and not settings:
        return base
    if plugins := sys.modules.get("mvcodec.config.plugins"):  # else none has been loaded
        plugins.forget_plugins()
    above = _Layer("", dict(_dotted(settings)))
    below = _base_layer(base, above)
    mode = _chosen_mode([below, above], modes)

    def parsed(*layers: _Layer) -> dict[str, Any]:
        return _parsed(layers, mode, modes) | {"mode": mode}

    inherited, *own = _mode_defaults(mode, modes)
    given, defaults, rules = parsed(below, above), parsed(inherited, *own), modes.find(mode)
    live = parsed(_file_layer(CONFIGS / "live.yaml")) if (defaults | given).get("live") else {}
    merged = defaults | parsed(_preset((defaults | live | given).get("preset", Config.preset)))
    for layer in own:
        _warn_of_overridden(
            layer, {k: v for k, v in parsed(layer).items() if k not in given}, merged
        )
    if (tune := (defaults | given).get("tune", Config.tune)) != Config.tune:
        merged |= parsed(_file_layer(CONFIGS / "tunes" / f"{tune}.yaml"))
    merged |= live
    if target := (defaults | given).get("target"):
        merged |= parsed(_Layer("", dict(_dotted(load_target(target).settings))))
        if merged["format"] not in rules.formats:
            raise ConfigError(
                f"target {target} cannot play {mode} mode, which is not {merged['format']}"
            )
    merged |= given
    if likely_format in rules.formats:
        merged.setdefault("format", likely_format)
    if merged.get("audio_bitrate") is None:  # it will be chosen to suit the target
        merged.pop("audio_bitrate", None)
    check_target(target, merged | {"container": None})  # which is checked once it is chosen
    if live:
        _suit_live(merged, parsed(above) if "live" in above.settings else given, rules)
    _complete_vbv(merged)
    # A file that only repeats its mode's B pictures does not insist on them.
    yielding = "format" in above.settings or given.get("bframes") == defaults.get("bframes")
    _suit_format(merged, parsed(above) if yielding else given, rules)
    config = Config(
        **_within("", merged),
        **{name: section(**_within(name, merged)) for name, section in _SECTIONS.items()},
        options=_options(rules, merged),
    )
    _warn_of_idle(parsed(above) if isinstance(base, Config) else given, config, modes)
    return config
