"""scikit-image is the twin."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from skimage import color

import hazebench
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.imaging.lab import lab
from hazebench.tasks.metrics import ciede2000 as metric
from hazebench.tasks.metrics.ciede2000 import colour_difference
from tests.haze_cases import pairs, veiled_pair


def check(image, reference):
    expected = color.deltaE_ciede2000(color.rgb2lab(reference), color.rgb2lab(image))
    values = hazebench.score_map("ciede2000", image, reference=reference).values
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-5)
    value = hazebench.score("ciede2000", image, reference=reference)
    assert value == pytest.approx(expected.mean(), abs=1e-5)


@settings(max_examples=60)
@given(pairs(deep=True))
def test_score_and_map_match_the_twin(pair):
    check(*pair)


def test_every_pair_of_extreme_and_neutral_colours_matches_the_twin():
    colours = np.array(list(itertools.product([0, 1, 11, 128, 254, 255], repeat=3)), np.uint8)
    check(*np.broadcast_arrays(colours[:, None], colours[None]))


def test_a_photograph_of_many_bands_matches_the_twin():
    check(*veiled_pair("chelsea"))


def test_lab_matches_the_twin():
    colours = np.random.default_rng(0).integers(0, 256, (100, 100, 3), np.uint8)
    for pixels in (colours, colours / 256):
        np.testing.assert_allclose(np.dstack(lab(pixels)), color.rgb2lab(pixels), rtol=0, atol=1e-7)


def test_hues_all_round_the_circle_and_no_hue_at_all_match_the_twin():
    hues = np.radians(np.arange(0.5, 360, 7))
    ring = np.stack([np.full_like(hues, 50), 40 * np.cos(hues), 40 * np.sin(hues)], axis=1)
    ring = np.vstack([ring, [60, 0, 0]])
    first, second = (each.reshape(-1, 3) for each in np.broadcast_arrays(ring[:, None], ring / 2))
    values = colour_difference(first.T.copy(), second.T.copy())
    np.testing.assert_allclose(values, color.deltaE_ciede2000(first, second), rtol=0, atol=1e-5)


def test_identical_images_differ_by_nothing():
    clear, _ = veiled_pair("chelsea")
    assert hazebench.score("ciede2000", clear, reference=clear) == 0


def test_a_reference_is_converted_twice_at_most_and_scores_the_same(monkeypatch):
    clear, hazy = map(Frame, veiled_pair("chelsea"))
    converted, labs = [], metric._labs
    monkeypatch.setattr(metric, "_labs", lambda frame: converted.append(frame) or labs(frame))
    assert len({metric.ciede2000(hazy, clear) for _ in range(5)}) == 1
    assert converted.count(clear) == 2
