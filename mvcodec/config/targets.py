"""Targets: the settings that suit a player, and the limits of what it plays."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from mvcodec.config.document import CONFIGS, read_document
from mvcodec.config.values import frame_rate, size
from mvcodec.errors import ConfigError
from mvcodec.video import Size


class Target(NamedTuple):
    settings: Mapping[str, Any]
    #: By name, a list of the values that it plays, or the `most` or `multiple` of them.
    plays: Mapping[str, Any]

    @property
    def pictures(self) -> list[tuple[Size, Fraction]]:
        """The only sizes and frame rates that it plays; empty if it plays any."""
        pairs = (each.split(" at ") for each in self.plays.get("picture", ()))
        return [(size(sides), frame_rate(rate)) for sides, rate in pairs]


@cache
def target_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (CONFIGS / "targets").glob("*.yaml")))


@cache
def load_target(name: str | None) -> Target:
    if name is None:
        return Target({}, {})
    settings = read_document(CONFIGS / "targets" / f"{name}.yaml")
    return Target(settings, settings.pop("plays"))


def _objection(limit: Any, value: Any) -> str | None:
    if isinstance(limit, list):
        return (
            None if value is None or str(value) in map(str, limit) else " or ".join(map(str, limit))
        )
    if "multiple" in limit:
        return f"a multiple of {limit['multiple']}" if value % limit["multiple"] else None
    return None if value is not None and 0 < value <= limit["most"] else f"1 to {limit['most']}"


def check_target(name: str | None, facts: Mapping[str, Any]) -> None:
    """Refuses any of these settings, or properties of the video, that the target cannot play."""
    for key, limit in load_target(name).plays.items():
        if key in facts and (needed := _objection(limit, facts[key])):
            raise ConfigError(f"target {name} cannot play {key} {facts[key]}; it needs {needed}")
