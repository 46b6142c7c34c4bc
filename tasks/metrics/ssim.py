"""Structural similarity, in the seven conventions that published numbers follow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..entries import Direction, Metric, MetricMap, Needs
from ..imaging.frame import Array, Frame
from ..imaging.gray import gray8
from ..imaging.sliding import Weights, gaussian
from ..parameters import Parameter
from ..quality.border import BORDER, trimmed, without_border
from ..quality.planes import channel, studio_luma
from ..quality.regions import blanked, nonempty
from ..quality.shrink import adaptive_pool, box_shrink, viewing_factor
from ..quality.similarity import add_similarity, new_sums

_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
_NO_LUMINANCE = 1e30  # as C1, it makes that term 1
_DEEPER = 65535 // 255
_GAUSSIAN = gaussian(11, 1.5)


def ssim(
    image: Frame,
    reference: Frame,
    *,
    convention: str = "rgb",
    border: int = 0,
    mask: Array | None = None,
) -> float:
    """The mean similarity over all planes and windows, or those whose centre is in the mask.

    Identical images give exactly 1.
    """
    image, reference = _inside(image, reference, convention, border)
    if mask is not None:
        values = _similarity(image, reference, convention, keep_rows=True)
        return float(values[_centres(mask, convention, border)].mean())
    if image is reference and min(image.shape) >= len(_GAUSSIAN):  # an evaluation's baseline
        return 1.0
    return float(_similarity(image, reference, convention, keep_rows=False).mean())


def ssim_map(
    image: Frame,
    reference: Frame,
    *,
    convention: str = "rgb",
    border: int = 0,
    mask: Array | None = None,
) -> MetricMap:
    """The similarity about each pixel, after any shrinking, and NaN where no window fits."""
    rules = _CONVENTIONS[convention]
    image, reference = _inside(image, reference, convention, border)
    values = _similarity(image, reference, convention, keep_rows=True)
    if mask is not None:
        values = blanked(values, _centres(mask, convention, border))
    margin = rules.margin
    margin += round(border * (len(values) + 2 * margin) / image.shape[0])
    lowest = -1.0 if np.nanmin(values) < 0 else 0.0
    return MetricMap(np.pad(values, margin, constant_values=np.nan), "SSIM", (lowest, 1.0))


def mean_similarity(x: Array, y: Array, *, luminance: bool) -> float:
    """The SSIM of two planes on 0..255 or, without `luminance`, their contrast and structure."""
    rows, columns = (side - len(_GAUSSIAN) + 1 for side in x.shape)
    sums = new_sums(1, columns)
    _add(x, y, _GAUSSIAN, _C1 if luminance else _NO_LUMINANCE, _C2, sums)
    return float(sums[:, :columns].mean() / rows)


def _inside(image: Frame, reference: Frame, convention: str, border: int) -> tuple[Frame, Frame]:
    rules = _CONVENTIONS[convention]
    side = 1 if rules.zero_border else len(rules.weights)
    return without_border(image, border, side), without_border(reference, border, side)


def _centres(mask: Array, convention: str, border: int) -> Array:
    """Which windows count. A shrunken pixel is in the mask if over half of it is."""
    rules = _CONVENTIONS[convention]
    shares = rules.shrink(trimmed(mask, border).astype(np.uint8))
    return nonempty(trimmed(shares, rules.margin) > 0.5, "SSIM")


def _add(x: Array, y: Array, weights: Weights, c1: float, c2: float, sums: Array) -> None:
    """The constants are for 0..255, on which every plane lies but one of uint16."""
    if np.uint16 in (x.dtype, y.dtype):
        c1, c2 = c1 * _DEEPER**2, c2 * _DEEPER**2
        x, y = (it if it.dtype == np.uint16 else it * np.uint16(_DEEPER) for it in (x, y))
    if x.dtype != y.dtype or x.dtype == np.float32:
        x, y = x.astype(np.float64, copy=False), y.astype(np.float64, copy=False)
    add_similarity(x, y, weights, c1, c2, sums)


def _rgb(frame: Frame) -> Iterator[Array]:
    if frame.levels.dtype.kind == "u":  # in one pass, where three planes take little room
        return iter(cv2.split(frame.levels))
    return _channels(frame)


def _channels(frame: Frame) -> Iterator[Array]:
    return (channel(frame, index) for index in range(3))


def _luma(frame: Frame) -> Iterator[Array]:
    yield frame.shared(studio_luma)


def _gray(frame: Frame) -> Iterator[Array]:
    yield frame.shared(gray8)


def _pooled(plane: Array) -> Array:
    factor = max(1, round(min(plane.shape) / 256))  # unlike Wang's factor, halves go to even
    return adaptive_pool(plane, factor) if factor > 1 else plane


def _boxed(plane: Array) -> Array:
    return box_shrink(plane, viewing_factor(plane.shape), "mirror")


@dataclass(frozen=True)
class _Convention:
    planes: Callable[[Frame], Iterator[Array]]
    weights: Weights = _GAUSSIAN
    variance_scale: float = 1.0
    zero_border: bool = False
    shrink: Callable[[Array], Array] = lambda plane: plane

    @property
    def margin(self) -> int:
        """The pixels on each side on which no window is centred."""
        return 0 if self.zero_border else len(self.weights) // 2


_CONVENTIONS = {
    "rgb": _Convention(_rgb),
    "y": _Convention(_luma),
    "grey": _Convention(_gray),
    "grey_downsampled": _Convention(_gray, shrink=_boxed),
    "skimage": _Convention(_rgb, weights=(1 / 7,) * 7, variance_scale=49 / 48),
    "ffanet": _Convention(_rgb, zero_border=True),
    "dehazeformer": _Convention(_channels, shrink=_pooled),
}


def _similarity(image: Frame, reference: Frame, convention: str, *, keep_rows: bool) -> Array:
    """Each window's similarity, averaged over the planes and, unless kept, over the rows."""
    rules = _CONVENTIONS[convention]
    side = len(rules.weights)
    if not rules.zero_border:
        image.require(side, "SSIM")
    sums, count = None, 0
    for x, y in zip(rules.planes(image), rules.planes(reference), strict=True):
        x, y = rules.shrink(x), rules.shrink(y)
        if rules.zero_border:
            x, y = np.pad(x, side // 2), np.pad(y, side // 2)
        rows, columns = x.shape[0] - side + 1, x.shape[1] - side + 1
        if sums is None:
            sums = new_sums(rows if keep_rows else 1, columns)
        _add(x, y, rules.weights, _C1, _C2 / rules.variance_scale, sums)
        count += 1 if keep_rows else rows
    assert sums is not None
    return sums[:, :columns] / count


SSIM = Metric(
    name="ssim",
    version=1,
    summary="Structural similarity to the reference",
    citation="Wang, Bovik, Sheikh and Simoncelli 2004",
    needs=Needs.REFERENCE,
    direction=Direction.HIGHER,
    bounds=(-1, 1),
    function=ssim,
    map=ssim_map,
    takes_mask=True,
    parameters=(
        Parameter(
            "convention", "rgb", "Whose planes, window and border.", choices=tuple(_CONVENTIONS)
        ),
        BORDER,
    ),
    agreement=(
        "Within 1e-9 of the authors' programs, BasicSR and scikit-image, and within 1e-5 of the "
        "float32 code of FFA-Net and DehazeFormer."
    ),
    limits="The conventions differ by more than most methods do: compare numbers within one only.",
)
