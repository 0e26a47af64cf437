"""Takes a YAML mapping apart key by key, for documents other than encoder settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from mvcodec.config.values import Expected, Parser, suggestion
from mvcodec.errors import ConfigError

T = TypeVar("T")
_REQUIRED: Any = object()


def _listed(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise Expected("a list, as in [a, b]")
    return value


def _mapped(value: object) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise Expected("a section of 'key: value' lines")
    return value or {}


class Section:
    """Every error starts with `where`: the file, and the path to this section."""

    def __init__(self, data: Mapping[Any, Any], where: str) -> None:
        self._data = {str(key): value for key, value in data.items()}
        self._known: list[str] = []
        self._where = where

    def __contains__(self, key: str) -> bool:
        return key in self._data

    def error(self, message: str) -> ConfigError:
        return ConfigError(f"{self._where}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Names this section in a ConfigError raised within."""
        try:
            yield
        except ConfigError as error:
            raise self.error(str(error)) from None

    def take(self, key: str, parse: Parser[T], default: T = _REQUIRED) -> T:
        self._known.append(key)
        if key not in self._data:
            if default is _REQUIRED:
                raise self.error(f"{key} is missing")
            return default
        value = self._data.pop(key)
        try:
            return parse(value)
        except Expected as expected:
            raise self.error(expected.message(key, value)) from None

    def take_list(self, key: str, default: list[Any] = _REQUIRED) -> list[Any]:
        return self.take(key, _listed, default)

    def take_section(self, key: str) -> Section:
        return Section(self.take(key, _mapped, {}), f"{self._where}: {key}")

    def take_sections(self, key: str, shorthand: str = "") -> list[Section]:
        """A list of sections. A plain item stands for a section with the one key `shorthand`."""
        items = self.take_list(key, [])
        spelt = [{shorthand: i} if shorthand and not isinstance(i, Mapping) else i for i in items]
        numbered = Section({f"{key}[{n}]": item for n, item in enumerate(spelt)}, self._where)
        return [numbered.take_section(name) for name in numbered.rest()]

    def rest(self) -> dict[str, Any]:
        """What has not been taken."""
        return dict(self._data)

    def finish(self) -> None:
        """Refuses whatever has not been taken."""
        for key in self._data:
            raise self.error(f"unknown key {key}{suggestion(key, self._known)}")
