import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.quality.feature_maps import shrunken_chroma
from tests.haze_cases import textures
from tests.twins import planes
from tests.twins.fsimc import YIQ


@given(textures(1, 30, deep=True), st.integers(1, 7))
def test_shrunken_planes_match_the_twin(image, factor):
    found = shrunken_chroma(Frame(image), factor, tuple(map(tuple, YIQ)))
    expected = [planes.box_shrink(planes.levels(image) @ it, factor, "constant") for it in YIQ]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)
