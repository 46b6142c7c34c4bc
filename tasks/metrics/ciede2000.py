"""The CIEDE2000 colour difference.

Hues are held as unit vectors and never as angles, so that the kernel needs no trigonometry.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..entries import Direction, Metric, MetricMap, Needs
from ..imaging.frame import Array, Frame
from ..imaging.lab import BAND, lab
from ..kernels.compiled import fast_kernel, inline
from ..kernels.polynomials import approximate, polynomial


def ciede2000(image: Frame, reference: Frame) -> float:
    """The mean colour difference over all pixels."""
    if image is reference:  # as in every evaluation's baseline
        return 0.0
    total = sum(float(band.sum()) for band in _bands(image, reference))
    return total / math.prod(image.shape)


def ciede2000_map(image: Frame, reference: Frame) -> MetricMap:
    """The colour difference of each pixel."""
    values = np.concatenate(list(_bands(image, reference))).reshape(image.shape)
    return MetricMap(values, "colour difference (CIEDE2000)", (0.0, max(float(values.max()), 1.0)))


def colour_difference(first: Array, second: Array) -> Array:
    """The differences between two (3, colour) arrays of L, a and b."""
    differences = np.empty(first.shape[1])
    _differences(first, second, np.empty((6, differences.size)), differences)
    return differences


def _bands(image: Frame, reference: Frame) -> Iterator[Array]:
    kept = reference.is_asked_again(_kept_labs, 8 * reference.levels.size)
    truth = reference.shared(_kept_labs) if kept else _labs(reference)
    return map(colour_difference, truth, _labs(image))


def _labs(frame: Frame) -> Iterator[Array]:
    colours = frame.levels.reshape(-1, 3)
    return (lab(colours[start : start + BAND]) for start in range(0, len(colours), BAND))


def _kept_labs(frame: Frame) -> tuple[Array, ...]:
    return tuple(_labs(frame))


def _direction(degrees: float) -> tuple[float, float]:
    return math.cos(math.radians(degrees)), math.sin(math.radians(degrees))


_VIVID = 25.0**7
_AT_6, _AT_30, _AT_63, _BLUE = map(_direction, (6, 30, 63, 275))

# The rotation term follows a bell curve, exp(-(angle from blue / 25°)²), which is under 1e-8 beyond
# 110°. Its eighth root is smooth enough for a short polynomial in the angle's cosine.
_FAR_FROM_BLUE = math.cos(math.radians(110))
_BELL_ROOT = approximate(
    lambda cosine: np.exp(-((np.degrees(np.arccos(cosine)) / 25) ** 2) / 8), 10, _FAR_FROM_BLUE, 1
)
_SINE_OF_BELL = approximate(lambda bell: np.sinc(bell / 3) * np.pi / 3, 6, 0, 1)  # sin(60° x) / x


@fast_kernel
def _differences(first: Array, second: Array, work: Array, differences: Array) -> None:
    """In several loops, since in one long one the processor waits for each root in turn."""
    stretches, turns, cosines, sines = differences, work[0], work[1], work[2]
    chromas, chroma_gaps, hue_gaps = work[3], work[4], work[5]
    for i in range(differences.size):
        power = ((_length(first[1, i], first[2, i]) + _length(second[1, i], second[2, i])) / 2) ** 7
        stretches[i] = 1.5 - math.sqrt(power / (power + _VIVID)) / 2

    for i in range(differences.size):
        a1, a2 = stretches[i] * first[1, i], stretches[i] * second[1, i]
        b1, b2 = first[2, i], second[2, i]
        chroma1, chroma2 = _length(a1, b1), _length(a2, b2)
        turn = 1.0 if a1 * b2 >= a2 * b1 else -1.0  # the sign of the change of hue
        hue = _mean_hue(a1 * chroma2, b1 * chroma2, a2 * chroma1, b2 * chroma1, turn)
        turns[i], (cosines[i], sines[i]) = turn, hue
        chromas[i], chroma_gaps[i] = (chroma1 + chroma2) / 2, chroma2 - chroma1
        hue_gaps[i] = (a2 - a1) ** 2 + (b2 - b1) ** 2 - (chroma2 - chroma1) ** 2

    hue_scales, rotations = cosines, turns
    for i in range(differences.size):
        cosine, sine = cosines[i], sines[i]
        hue_scales[i] = 1 + 0.015 * chromas[i] * _hue_weight(cosine, sine)
        rotations[i] *= -2 * _rotation(cosine, sine)

    for i in range(differences.size):
        light1, light2, power = first[0, i], second[0, i], chromas[i] ** 7
        same = (light1 == light2) & (first[1, i] == second[1, i]) & (first[2, i] == second[2, i])
        off_middle = ((light1 + light2) / 2 - 50) ** 2
        spread = math.sqrt(20 + off_middle)
        light_scale, chroma_scale = spread + 0.015 * off_middle, 1 + 0.045 * chromas[i]
        # One division serves all four quotients, and one root both factors of the rotation term.
        pair, others = light_scale * chroma_scale, hue_scales[i] * (power + _VIVID)
        inverse = 1 / (pair * others)
        per_pair, per_others = others * inverse, pair * inverse
        by_light = (light2 - light1) * spread * chroma_scale * per_pair
        by_chroma = chroma_gaps[i] * light_scale * per_pair
        hue_squared = hue_gaps[i] * ((power + _VIVID) * per_others) ** 2
        vivid_hue = _root(hue_squared * power * hue_scales[i] * per_others)
        squared = by_light**2 + by_chroma**2 + hue_squared + rotations[i] * by_chroma * vivid_hue
        differences[i] = 0.0 if same else _root(squared)


@inline
def _root(value: float) -> float:
    """The square root of a value that rounding may have pushed below 0."""
    return math.sqrt(value if value > 0 else 0.0)


@inline
def _length(a: float, b: float) -> float:
    return math.sqrt(a * a + b * b)


@inline
def _mean_hue(a1: float, b1: float, a2: float, b2: float, turn: float) -> tuple[float, float]:
    """The cosine and sine of the hue halfway between two vectors of equal length.

    Their sum points there, but vanishes for opposite hues. So does their difference when turned by
    a right angle, but it vanishes for equal hues. The two together never do.
    """
    a = a1 + a2 + turn * (b2 - b1)
    b = b1 + b2 - turn * (a2 - a1)
    scale = 1 / math.sqrt(a * a + b * b + 1e-200)  # a neutral colour has no hue, and needs none
    return a * scale, b * scale


@inline
def _hue_weight(cos1: float, sin1: float) -> float:
    """The standard's T, from the multiples of the mean hue."""
    cos2, sin2 = cos1 * cos1 - sin1 * sin1, 2 * sin1 * cos1
    cos3, sin3 = cos2 * cos1 - sin2 * sin1, sin2 * cos1 + cos2 * sin1
    cos4, sin4 = cos2 * cos2 - sin2 * sin2, 2 * sin2 * cos2
    return (
        1
        - 0.17 * (cos1 * _AT_30[0] + sin1 * _AT_30[1])
        + 0.24 * cos2
        + 0.32 * (cos3 * _AT_6[0] - sin3 * _AT_6[1])
        - 0.20 * (cos4 * _AT_63[0] + sin4 * _AT_63[1])
    )


@inline
def _rotation(cosine: float, sine: float) -> float:
    """sin(60° times the bell curve about blue). The curve ends at 360°: it does not wrap."""
    toward_blue = cosine * _BLUE[0] + sine * _BLUE[1]
    bell = polynomial(_BELL_ROOT, toward_blue) ** 8
    outside = (toward_blue < _FAR_FROM_BLUE) | ((cosine > 0) & (sine >= 0))
    return 0.0 if outside else bell * polynomial(_SINE_OF_BELL, bell)


CIEDE2000 = Metric(
    name="ciede2000",
    version=1,
    summary="Mean perceived colour difference from the reference",
    citation="Sharma, Wu and Dalal 2005",
    needs=Needs.REFERENCE,
    direction=Direction.LOWER,
    bounds=(0, math.inf),
    function=ciede2000,
    map=ciede2000_map,
    agreement="Within 1e-5 of scikit-image at every pixel.",
    limits="Takes images as sRGB under D65, and compares pixel by pixel, so they must be aligned.",
)
