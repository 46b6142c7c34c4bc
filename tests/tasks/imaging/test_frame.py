"""Images of 16 bits, which the default metrics read without making floats of them."""

import itertools

import numpy as np
import pytest

import hazebench
from hazebench.tasks.entries import Needs
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.registry import scoring
from hazebench.tasks.registry.builtin import DEFAULT_METRICS
from hazebench.tasks.registry.specs import parse_metric
from tests.haze_cases import texture, unit

DEEP = [np.round(257 * texture((45, 70), seed)).astype(np.uint16) for seed in (0, 1)]


def test_levels_times_257_are_8_bits_and_one_other_value_anywhere_is_not():
    levels = texture((9, 7), 0).astype(np.uint8)
    deep = levels * np.uint16(257)
    np.testing.assert_array_equal(Frame(deep).pixels, levels, strict=True)
    for row in (0, 4, 8):
        other = deep.copy()
        other[row, 3, 1] ^= 1
        for frame in (Frame(other), Frame(other / 65535)):
            np.testing.assert_array_equal(frame.levels, other, strict=True)
            np.testing.assert_array_equal(frame.pixels, other / 65535, strict=True)


@pytest.mark.parametrize("name", DEFAULT_METRICS)
def test_any_two_depths_score_as_floats_next_to_their_levels_do(name):
    forms = [(it, (it >> 8).astype(np.uint8), unit(it) ** 1.1) for it in DEEP]
    for pair in itertools.product(*forms):
        floats = [np.nextafter(unit(it), 0.5) if it.itemsize == 2 else it for it in pair]
        value, expected = (hazebench.score(name, a, reference=b, hazy=b) for a, b in (pair, floats))
        assert value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", DEFAULT_METRICS)
def test_a_default_metric_makes_no_floats(name):
    frames, spec = list(map(Frame, DEEP)), parse_metric(name)
    other = None if spec.entry.needs is Needs.IMAGE else frames[1]
    scoring.measure(spec, frames[0], other, {}, None)
    assert not any("pixels" in vars(it) for it in frames)
