"""Peak signal-to-noise ratio."""

import math

import numpy as np

from ..entries import Direction, Metric, Needs
from ..imaging.frame import Array, Frame
from ..kernels.sums import squared_distance
from ..parameters import Parameter
from ..quality.border import BORDER, trimmed, without_border
from ..quality.planes import studio_luma
from ..quality.regions import nonempty


def psnr(
    image: Frame,
    reference: Frame,
    *,
    channel: str = "rgb",
    border: int = 0,
    mask: Array | None = None,
) -> float:
    """Decibels, from one mean squared error over all samples or the mask's. It is infinite at 0."""
    image, reference = without_border(image, border), without_border(reference, border)
    if channel == "y":
        first, second, peak = image.shared(studio_luma), reference.shared(studio_luma), 255.0
    elif image.white == reference.white:
        first, second, peak = image.levels, reference.levels, image.white
    elif image.white * reference.white == 255 * 65535:
        first, second, peak = _deep(image), _deep(reference), 65535.0
    else:
        first, second, peak = image.unit(), reference.unit(), 1.0
    if mask is not None:
        region = nonempty(trimmed(mask, border), "PSNR").ravel()
        first, second = (it.reshape(region.size, -1).compress(region, 0) for it in (first, second))
    error = squared_distance(first.ravel(), second.ravel()) / first.size
    return 20 * math.log10(peak) - 10 * math.log10(error) if error else math.inf


def _deep(frame: Frame) -> Array:
    return frame.levels if frame.white == 65535 else frame.levels * np.uint16(257)


PSNR = Metric(
    name="psnr",
    version=1,
    summary="Peak signal-to-noise ratio against the reference, in decibels",
    citation="The standard definition, as in BasicSR and scikit-image",
    needs=Needs.REFERENCE,
    direction=Direction.HIGHER,
    bounds=(0, math.inf),
    function=psnr,
    takes_mask=True,
    parameters=(
        Parameter("channel", "rgb", "All three channels, or the Y of YCbCr.", choices=("rgb", "y")),
        BORDER,
    ),
    agreement="Within 1e-9 dB of scikit-image.",
    limits="Infinite for identical images. `channel=y` is blind to most errors of colour.",
)
