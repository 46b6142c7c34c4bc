"""The gradient ratio R: whether the edges that both images show grew stronger or weaker."""

from typing import NamedTuple

import cv2
import numpy as np

from ..entries import Direction, Metric, MetricMap, Needs
from ..errors import UndefinedError
from ..imaging.frame import Array, Frame
from ..imaging.sobel import sobel_squared
from ..kernels.compiled import fast_kernel, inline, kernel
from ..parameters import Parameter

_NIBLACK_SIDE = 15
_NIBLACK_K = 0.2

# Ratios of whole-number gradients often lie exactly on a bin's edge, or on the global threshold.
# Rounding must not decide their side.
_ROUNDING = 1e-9


class _Edges(NamedTuple):
    """The gradient is (sqrt(squared) - offset) * scale. `squared` is 0 where it does not count."""

    squared: Array
    offset: float
    scale: float


def gradient_ratio(
    image: Frame,
    hazy: Frame,
    *,
    threshold: str = "niblack",
    level: float = 0.05,
    normalize: bool = True,
    bin_width: float = 0.1,
) -> float:
    """The sum of the gradient's relative differences, over the sum of their sizes."""
    after, before = (frame.shared(_edges, threshold, level, normalize) for frame in (image, hazy))
    count, total, size = _sum_differences(after, before, float(bin_width))
    if not count:
        raise UndefinedError("the image and its hazy input have no edge in common")
    return total / size if size else 0.0


def gradient_ratio_map(
    image: Frame,
    hazy: Frame,
    *,
    threshold: str = "niblack",
    level: float = 0.05,
    normalize: bool = True,
    bin_width: float = 0.1,
) -> MetricMap:
    """The relative difference RD, before binning, at the pixels that count."""
    after, before = (frame.shared(_edges, threshold, level, normalize) for frame in (image, hazy))
    values = np.empty(image.shape)
    _fill_differences(after, before, values.ravel())
    label = "relative difference of the gradient (RD)"
    return MetricMap(values, label, limits=(-1, 1), kind="signed", bin_width=bin_width or 0.1)


def _edges(frame: Frame, threshold: str, level: float, normalize: bool) -> _Edges:
    squared = sobel_squared(frame, cv2.BORDER_CONSTANT if normalize else cv2.BORDER_REPLICATE)
    least = int(squared.min()) if normalize else 0
    offset = float(np.sqrt(least))
    span = float(np.sqrt(squared.max())) - offset
    if threshold == "global":
        squared *= squared > (offset + level * span) ** 2 + _ROUNDING
    else:
        reach = _NIBLACK_SIDE // 2
        padded = cv2.copyMakeBorder(squared, reach, reach, reach, reach, cv2.BORDER_REFLECT_101)
        shape = 2, padded.shape[1]
        _keep_above_niblack(padded, least, np.zeros(shape), np.zeros(shape, np.int32), squared)
    return _Edges(squared.ravel(), offset, 1 / span if normalize and span else 1.0)


@inline
def _root(squared: int) -> float:
    """The magnitude to float32's precision, so that running sums of it in float64 are exact."""
    return np.float64(np.sqrt(np.float32(squared)))


@kernel
def _keep_above_niblack(
    padded: Array, least: int, root_sums: Array, square_sums: Array, squared: Array
) -> None:
    """Set to 0 what is not above both `least` and its window's mean - k std."""
    roots, root_triples = root_sums[0], root_sums[1]
    squares, square_triples = square_sums[0], square_sums[1]
    for row in range(padded.shape[0]):
        entering = padded[row]
        for i in range(roots.size):
            roots[i] += _root(entering[i])
            squares[i] += entering[i]
        top = row - _NIBLACK_SIDE + 1
        if top >= 0:
            for i in range(roots.size - 2):
                root_triples[i] = roots[i] + roots[i + 1] + roots[i + 2]
                square_triples[i] = squares[i] + squares[i + 1] + squares[i + 2]
            _threshold_row(root_triples, square_triples, least, squared[top])
            leaving = padded[top]
            for i in range(roots.size):
                roots[i] -= _root(leaving[i])
                squares[i] -= leaving[i]


@fast_kernel
def _threshold_row(roots: Array, squares: Array, least: int, line: Array) -> None:
    """Threshold one row, given the sums over the rows of its windows and three columns."""
    samples = _NIBLACK_SIDE**2
    for i in range(line.size):
        root_sum, square_sum = 0.0, 0
        for column in range(0, _NIBLACK_SIDE, 3):
            root_sum += roots[i + column]
            square_sum += squares[i + column]
        shortfall = root_sum - samples * _root(line[i])
        # Less the most that `_root` can round, so that an even slope has no spread at all.
        spread = max(np.int32(square_sum) * (samples * (1 - 2e-7)) - root_sum**2, 0.0)
        above = shortfall * abs(shortfall) < _NIBLACK_K**2 * spread
        line[i] = line[i] * (above & (line[i] > least))


@inline
def _difference(after: _Edges, before: _Edges, i: int) -> float:
    """The paper's RD."""
    new = (np.sqrt(np.float64(after.squared[i])) - after.offset) * after.scale
    old = (np.sqrt(np.float64(before.squared[i])) - before.offset) * before.scale
    difference: float = new / old - 1
    return difference if abs(difference) > 1e-14 else 0.0


@fast_kernel
def _sum_differences(after: _Edges, before: _Edges, bin_width: float) -> tuple[int, float, float]:
    """How many pixels count, and the sums of RD and |RD|, in bins if there are any."""
    count, total, size = 0, 0.0, 0.0
    for i in range(after.squared.size):
        difference = _difference(after, before, i)
        if bin_width > _ROUNDING:
            difference = np.floor(difference / bin_width + _ROUNDING)
        counts = (after.squared[i] > 0) & (before.squared[i] > 0)
        difference = difference if counts else 0.0
        count += counts
        total += difference
        size += abs(difference)
    return count, total, size


@kernel
def _fill_differences(after: _Edges, before: _Edges, values: Array) -> None:
    for i in range(values.size):
        counts = after.squared[i] > 0 and before.squared[i] > 0
        values[i] = _difference(after, before, i) if counts else np.nan


GRADIENT_RATIO = Metric(
    name="gradient_ratio",
    version=1,
    summary="Balance of edges strengthened against edges weakened, -1 to 1.",
    citation="deMas-Giménez et al. 2023",
    parameters=(
        Parameter(
            "threshold",
            "niblack",
            "What an edge must exceed: a local threshold, or one for the whole image.",
            choices=("niblack", "global"),
        ),
        Parameter(
            "level",
            0.05,
            "The global threshold, as a share of the strongest gradient.",
            minimum=0,
            below=1,
        ),
        Parameter(
            "normalize",
            True,
            "Scale each gradient to 0..1 like the authors' program; false is the paper's Eq. 3.",
        ),
        Parameter(
            "bin_width",
            0.1,
            "Width of the bins that relative differences are rounded down to; 0 keeps them exact.",
            minimum=0,
        ),
    ),
    needs=Needs.HAZY,
    direction=Direction.HIGHER,
    bounds=(-1, 1),
    function=gradient_ratio,
    map=gradient_ratio_map,
    agreement="O-HAZE pair 41 at 660x800 gives 0.964, where the paper prints 0.965.",
    limits=(
        "It rewards any stronger gradient, amplified noise and invented contours included: read it "
        "beside ghost_edges. The image's own frame usually sets the scale of the gradients."
    ),
)
