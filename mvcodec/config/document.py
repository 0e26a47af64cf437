"""Reads a YAML file, however it was saved, into plain data."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from mvcodec.errors import ConfigError

_PACKAGE = Path(__file__).parent.parent
#: Installed, the shipped configs lie inside the package; in a checkout, beside it.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"

MAX_BYTES = 1 << 20
#: With each alias counted as all that it stands for.
MAX_VALUES = 100_000
MAX_DEPTH = 32

_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):  # type: ignore[misc]
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        """Refuses a repeated key, of which YAML readers silently keep the last."""
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value} is set twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_integer(self, node: yaml.ScalarNode) -> int | str:
        """YAML would read 30:1 as sexagesimal, 010 as octal and 0x288 as hexadecimal."""
        text: str = self.construct_scalar(node)
        return int(text) if re.fullmatch(r"[-+]?\d{1,40}(_\d{3})*", text) else text


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)


def _decoded(data: bytes) -> str:
    """Without a byte-order mark, UTF-16 shows by its zeros."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    # A comment may be in any code page.
    text = data.decode("utf-8-sig", "surrogateescape")
    return re.sub(r"(?m)(?<!\S)#.*[\udc80-\udcff].*", "", text).encode().decode()


def _check_bounds(text: str) -> None:
    """Before anything is built: nesting is read recursively, and aliases multiply."""
    sizes: dict[str | None, int] = {}
    unfinished: list[tuple[str | None, int]] = []
    count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            unfinished.append((event.anchor, count))
            sizes[event.anchor] = MAX_VALUES  # an alias within it would never end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unfinished.pop()
            sizes[anchor] = count - start
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > MAX_VALUES or len(unfinished) > MAX_DEPTH:
            limits = f"{MAX_VALUES} values, with aliases expanded, or {MAX_DEPTH} levels"
            raise yaml.MarkedYAMLError(problem=f"it is over the limit of {limits}")


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ConfigError(f"{path}: it is over the limit of {MAX_BYTES >> 20} MB for a config")
        return _decoded(data).replace("\xa0", " ").rstrip("\x1a\0")
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}") from None
    except UnicodeError:
        raise ConfigError(f"{path}: it is not UTF-8 or UTF-16 text; save it as UTF-8") from None


def read_document(path: Path) -> dict[Any, Any]:
    """The mapping that a YAML file holds; an empty file holds an empty one."""
    saved = _text_of(path)
    text = saved.replace("\t", "    ")
    try:
        _check_bounds(text)
        data = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if re.search(r"(?m)^ *\t", saved) else ""
        raise ConfigError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:  # from explicit tags
        raise ConfigError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if data is not None and not isinstance(data, dict):
        raise ConfigError(f"{path}: expected lines of the form 'key: value'")
    return data or {}
