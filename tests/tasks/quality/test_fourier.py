import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from hazebench.tasks.quality.fourier import Inverse, in_strips
from tests.haze_cases import SEEDS


@given(SEEDS, st.integers(1, 130), st.integers(1, 130))
@example(0, 230, 310)
@example(0, 397, 512)  # the largest radix, and three passes
@example(0, 401, 21)  # each axis in turn is left to SciPy
@example(0, 21, 802)
def test_responses_match_numpys_transform(seed, rows, columns):
    real, imaginary, gain, *filters = np.random.default_rng(seed).normal(size=(5, rows, columns))
    inverse = Inverse(rows, columns)
    found = np.full((2, inverse.size), np.nan, complex)
    spectrum = in_strips(real, imaginary)
    for some, piece in inverse.responses(spectrum, in_strips(gain)[0], in_strips(*filters)):
        found[:, some] = piece[:, 0] + 1j * piece[:, 1]
    expected = np.fft.ifft2((real + 1j * imaginary) * gain * filters, norm="forward")
    np.testing.assert_allclose([inverse.plane(it) for it in found], expected, rtol=0, atol=1e-10)
    assert np.count_nonzero(found) == expected.size
