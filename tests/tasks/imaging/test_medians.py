import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from hazebench.tasks.imaging.medians import lines as lines_module
from hazebench.tasks.imaging.medians.adaptive import adaptive_median
from hazebench.tasks.imaging.medians.lines import line_median
from hazebench.tasks.imaging.medians.network import middles
from hazebench.tasks.imaging.medians.ordering import ordering
from hazebench.tasks.imaging.medians.select_by_tiles import select_by_tiles
from hazebench.tasks.imaging.medians.select_by_walking import LARGEST_SIDE, select_by_walking
from hazebench.tasks.imaging.medians.square import square_median, symmetric_indices
from tests.haze_cases import SEEDS
from tests.twins import medians as twin
from tests.twins.tarel import smoothed


@st.composite
def planes(draw):
    """Bytes or floats, with many ties or none."""
    shape = draw(st.tuples(st.integers(1, 30), st.integers(1, 30)))
    levels = draw(st.sampled_from([1, 2, 20, 256, 2**30]))
    plane = np.random.default_rng(draw(SEEDS)).integers(0, levels, shape)
    return plane.astype(np.uint8) if levels <= 256 and draw(st.booleans()) else plane / levels


@given(planes(), st.integers(1, 45))
def test_the_square_median_matches_the_twin(plane, side):
    np.testing.assert_array_equal(square_median(plane, side), twin.square_median(plane, side))


@pytest.mark.parametrize("select", [select_by_tiles, select_by_walking])
@given(planes(), st.integers(1, 45), st.floats(0, 1))
def test_a_rank_filter_of_floats_matches_the_twin(select, plane, side, share):
    plane, rank = plane.astype(float), round(share * (side**2 - 1))
    found = select(plane, *(symmetric_indices(it, side) for it in plane.shape), rank)
    np.testing.assert_array_equal(found, twin.square_rank(plane, side, rank))


@pytest.mark.parametrize("select", [select_by_tiles, select_by_walking])
def test_tiles_leave_no_seam(select):
    plane = np.random.default_rng(0).random((400, 800))
    found = select(plane, *(symmetric_indices(it, 5) for it in plane.shape), 12)
    np.testing.assert_array_equal(found, ndimage.median_filter(plane, 5))


@pytest.mark.parametrize("side", [97, LARGEST_SIDE, LARGEST_SIDE + 1])
def test_a_window_that_fills_a_tile_gives_the_median_of_bytes(side):
    shape = 2 * (257 - side), 257 - side
    plane = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    plane[::2, : shape[1] // 2] //= 8
    np.testing.assert_array_equal(square_median(plane * 1.0, side), square_median(plane, side))


@given(SEEDS, st.integers(1, 3000), st.sampled_from([1, 30, 10**6]), st.sampled_from([0, 1, 300]))
def test_the_ordering_sorts_ties_near_ties_and_all_magnitudes(seed, count, levels, decades):
    first, second = np.random.default_rng(seed).integers(0, levels, (2, count))
    values = (first / 65535 - second / 65535) * 10.0 ** (decades * np.cos(first))
    order = ordering(values)
    np.testing.assert_array_equal(np.sort(order), np.arange(count))
    np.testing.assert_array_equal(values[order], np.sort(values))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.uint32, np.float32, np.float64])
@given(SEEDS, st.integers(2, 130), st.integers(1, 1200))
def test_the_network_finds_the_middle_of_a_sort(dtype, seed, size, count):
    random = np.random.default_rng(seed)
    samples = random.integers(0, 2**32, count + 200).astype(dtype)
    offsets = random.integers(0, 201, size)
    expected = np.sort(samples[offsets[:, None] + np.arange(count)], axis=0)[size // 2 - 1 :][:2]
    np.testing.assert_array_equal(middles(samples, offsets, count), expected)


@given(SEEDS, st.integers(1, 14), st.integers(1, 14), st.integers(1, 17))
def test_the_adaptive_median_matches_the_twin(seed, rows, columns, largest):
    random = np.random.default_rng(seed)
    image = random.random((rows, columns, 3), np.float32)
    sizes = random.integers(0, largest, (rows, columns))
    found = adaptive_median(image, (sizes + 1).astype(np.uint8))
    np.testing.assert_array_equal(found, smoothed(image, sizes))


def test_batches_of_windows_leave_no_seam():
    image = np.random.default_rng(0).random((60, 70, 3), np.float32)
    found = adaptive_median(image, np.full((60, 70), 9, np.uint8))
    np.testing.assert_array_equal(
        found[4:-4, 4:-4], ndimage.median_filter(image, (9, 9, 1))[4:-4, 4:-4]
    )


def test_a_window_of_more_samples_than_16_bits_can_count():
    plane = np.random.default_rng(0).integers(100, 104, (6, 7), np.uint8)
    np.testing.assert_array_equal(square_median(plane, 601), twin.square_median(plane, 601))


@given(planes(), st.integers(1, 25), st.integers(1, 8))
def test_the_line_median_matches_the_twin(plane, length, lines):
    expected = twin.line_median(plane, length, lines)
    np.testing.assert_array_equal(line_median(plane, length, lines), expected)


@pytest.mark.parametrize("dtype", [np.uint8, float])
def test_lines_whose_margins_are_wide_enough_to_be_skipped(dtype):
    plane = (255 * np.random.default_rng(0).random((9, 40))).astype(dtype)
    np.testing.assert_array_equal(line_median(plane, 601, 3), twin.line_median(plane, 601, 3))


def test_lines_over_more_values_than_16_bits_can_number():
    plane = np.random.default_rng(0).random((260, 260))
    np.testing.assert_array_equal(line_median(plane, 5, 3), twin.line_median(plane, 5, 3))


@pytest.mark.parametrize("dtype", [np.uint8, float])
def test_bands_leave_no_seam(dtype, monkeypatch):
    monkeypatch.setattr(lines_module, "_BAND_VALUES", 1000)
    plane = (255 * np.random.default_rng(0).random((50, 20))).astype(dtype)
    np.testing.assert_array_equal(line_median(plane, 7, 5), twin.line_median(plane, 7, 5))


def test_lines_keep_an_obtuse_corner_that_the_square_rounds_off():
    rows, columns = np.mgrid[-20:21, -20:21]
    wedge = (200 * (2 * rows >= np.abs(columns))).astype(np.uint8)
    below_the_tip = 21, 20
    assert square_median(wedge, 15)[below_the_tip] == 0
    assert line_median(wedge, 15, 5)[below_the_tip] == 200
