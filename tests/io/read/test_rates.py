from fractions import Fraction

import numpy as np
import pytest

from mvcodec.io.read.rates import suitable_rate


@pytest.mark.parametrize(
    ("mean", "expected"),
    [(30.01, 30), (29.83, Fraction(30000, 1001)), (27.6, 30), (24.7, 25), (17.2, 18)],
)
def test_a_jittery_camera_gets_the_rate_that_it_aims_at(mean, expected):
    times = (np.arange(64) + np.random.default_rng(1).uniform(-0.2, 0.2, 64)) / mean
    assert suitable_rate(Fraction(600), Fraction(mean), times.tolist()) == expected
