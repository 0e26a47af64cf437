"""A short, seeded run of the fuzz targets."""

import random

import pytest

from mvcodec import MvcodecError
from tests.fuzz.targets import TARGETS, seeds


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = int(len(data) * chance.random() ** 2)  # headers come first, and have the most logic
        span = slice(at, at + chance.randint(1, 8))
        data[span] = chance.choice(
            [b"", chance.randbytes(len(data[span])), data[span] * 2, b"\xff", b"\0\0\1"]
        )
    return bytes(data[: chance.choice([None, None, chance.randint(1, len(data))])])


@pytest.mark.parametrize("name", TARGETS)
def test_mutated_input_is_read_or_refused(name):
    chance, sound, refused = random.Random(0), seeds(name), 0
    for data in sound:
        TARGETS[name](data)
    for _ in range(200):
        try:
            TARGETS[name](mutated(chance.choice(sound), chance))
        except MvcodecError:
            refused += 1
    assert 20 < refused < 197
