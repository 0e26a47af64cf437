"""The line of user data by which a stream says how mvcodec made it: `mvcodec/1 mode=split`."""

from collections.abc import Iterable, Mapping

SIGNATURE = b"mvcodec/1"

Label = Mapping[str, str]


def write_label(label: Label) -> bytes:
    return SIGNATURE + "".join(f" {key}={value}" for key, value in label.items()).encode("ascii")


def find_label(user_data: Iterable[bytes]) -> Label:
    """Empty for another encoder's stream. Whoever reads it ignores the keys they do not know."""
    for data in user_data:
        if data.startswith(SIGNATURE + b" "):
            words = data.rstrip(b"\0").decode("ascii", "replace").split()[1:]
            return {key: value for key, _, value in (word.partition("=") for word in words)}
    return {}
