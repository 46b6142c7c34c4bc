import numpy as np
import pytest
from hypothesis import given, settings
from skimage.metrics import structural_similarity

import hazebench
from hazebench.tasks.errors import UndefinedError
from hazebench.tasks.metrics.ssim import SSIM
from tests.haze_cases import pairs, texture, veiled, veiled_pair
from tests.twins import ssim as twin
from tests.twins.planes import levels

CONVENTIONS = SSIM.parameters[0].choices


@pytest.mark.parametrize("convention", CONVENTIONS)
@settings(max_examples=15)
@given(pairs(least=11, deep=True))
def test_score_and_map_match_the_twin(convention, pair):
    image, reference = pair
    spec = f"ssim:convention={convention}"
    expected = twin.ssim_map(levels(image), levels(reference), convention)
    value = hazebench.score(spec, image, reference=reference)
    assert value == pytest.approx(expected.mean(), abs=1e-9)
    margin = (len(image) - len(expected)) // 2
    values = hazebench.score_map(spec, image, reference=reference).values
    np.testing.assert_allclose(values, np.pad(expected, margin, constant_values=np.nan), atol=1e-9)


@pytest.mark.parametrize(("convention", "side"), [("grey_downsampled", 214), ("dehazeformer", 320)])
def test_a_short_side_of_640_shrinks_by_three_for_wang_and_two_for_dehazeformer(convention, side):
    reference = texture((640, 643), 0).astype(np.uint8)
    image, spec = veiled(reference), f"ssim:convention={convention}"
    expected = twin.ssim_map(levels(image), levels(reference), convention).mean()
    assert hazebench.score(spec, image, reference=reference) == pytest.approx(expected, abs=1e-9)
    assert len(hazebench.score_map(spec, image, reference=reference).values) == side


@pytest.mark.parametrize(
    ("convention", "options"),
    [("skimage", {}), ("rgb", {"gaussian_weights": True, "use_sample_covariance": False})],
)
def test_two_conventions_equal_scikit_image(convention, options):
    clear, hazy = veiled_pair("chelsea")
    expected = structural_similarity(hazy, clear, channel_axis=2, data_range=255, **options)
    value = hazebench.score(f"ssim:convention={convention}", hazy, reference=clear)
    assert value == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_an_image_scores_one_against_itself_and_below_zero_against_its_negative(convention):
    image, spec = texture((40, 50), 1).astype(np.uint8), f"ssim:convention={convention}"
    assert hazebench.score(spec, image, reference=image) == 1
    assert hazebench.score(spec, image, reference=255 - image) < 0


@pytest.mark.parametrize(("convention", "side"), [("rgb", 11), ("skimage", 7)])
def test_the_window_must_fit(convention, side):
    image, spec = np.zeros((side, 30), np.uint8), f"ssim:convention={convention}"
    assert hazebench.score(spec, image, reference=image) == 1
    with pytest.raises(UndefinedError, match=f"at least {side}x{side}"):
        hazebench.score(spec, image[1:], reference=image[1:])


@pytest.mark.parametrize("shape", [(11, 74), (522, 75), (523, 19), (1040, 140)])
def test_bands_and_strips_leave_no_seam(shape):
    reference = texture(shape, 2).astype(np.uint8)
    image = veiled(reference[::-1])
    expected = twin.ssim_map(levels(image), levels(reference), "rgb")
    values = hazebench.score_map("ssim", image, reference=reference).values
    np.testing.assert_allclose(values[5:-5, 5:-5], expected, rtol=0, atol=1e-11)
    value = hazebench.score("ssim", image, reference=reference)
    assert value == pytest.approx(expected.mean(), abs=1e-12)
