"""DEFADE: three corrected copies, blended by fog density and by how good each one looks."""

import cv2
import numpy as np

from ..entries import Dehazed, Method, Model
from ..haze.exact_statistics import exact_statistics
from ..haze.fog_distance import fog_distances
from ..haze.fog_features import LEAST_SIDE
from ..imaging.eight_bit import eight_bit
from ..imaging.filters import guided_filter
from ..imaging.frame import Array, Frame
from ..imaging.gray import gray8
from ..imaging.pyramid import fuse
from ..imaging.saliency import saliency
from ..kernels.compiled import kernel

_PYRAMID_LEVELS = 9
_STRETCH = 2.5
_DENSITY_LIMITS = 50  # hundredths
_LEVELS = np.arange(256.0)
_BAND = 1024  # pixels


def defade(hazy: Frame, *, model: Model) -> Dehazed:
    """Use a white-balanced copy where the fog is thin, and stretched ones where it is thicker."""
    hazy.require(LEAST_SIDE, "defade")
    hazy = eight_bit(hazy)
    density = _density(hazy, model)
    clear_colour = _clearest_colour(hazy.pixels, density)
    # Each copy is a table of 256 levels a channel.
    tables = [
        _white_balance(hazy.pixels),
        _stretch(hazy.pixels.mean()),
        _stretch(clear_colour.mean()),
    ]
    weights = [1 - density, density, _over_maximum(density * (1 - density))]
    for table, weight in zip(tables, weights, strict=True):
        weight *= _appeal(hazy.pixels, table, clear_colour)
    copies = (cv2.LUT(hazy.pixels, (table / 255).astype(np.float32)[None]) for table in tables)
    return Dehazed(fuse(copies, weights, _PYRAMID_LEVELS))


def _density(hazy: Frame, model: Model) -> Array:
    """FADE at each pixel, smoothed and stretched to 0..1, as float32."""
    clear, foggy = fog_distances(hazy, model, sliding=True)
    density = clear / (foggy + 1)
    black = np.isnan(density)
    if black.all():
        return np.zeros(hazy.shape, np.float32)
    if black.any():
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(black, return_distances=False, return_indices=True)
        density = density[tuple(nearest)]
    guide = hazy.shared(gray8).astype(np.float64)
    density = guided_filter(guide, density, min(hazy.shape) // 10, 1e-4)
    density -= density.min()
    return _over_maximum(density).astype(np.float32)


def _over_maximum(plane: Array) -> Array:
    """A plane that is 0 but for rounding becomes 0."""
    highest = plane.max()
    scaled: Array = plane / highest if highest > 1e-5 else np.zeros_like(plane)
    return scaled


def _clearest_colour(pixels: Array, density: Array) -> Array:
    """The mean colour of the pixels under that limit of density which makes it darkest."""
    sums = np.zeros((_DENSITY_LIMITS, 4), np.int64)
    _sum_by_density(pixels.ravel(), density.ravel(), sums)
    below = sums.cumsum(axis=0)
    darkest = below[np.argmin(below[:, :3].sum(axis=1) / below[:, 3])]
    colour: Array = darkest[:3] / darkest[3]
    return colour


@kernel
def _sum_by_density(pixels: Array, density: Array, sums: Array) -> None:
    """For each hundredth of density: the sums of red, green and blue, and the count."""
    for i in range(density.size):
        step = int(density[i] * 100.0)
        if step < len(sums):
            for channel in range(3):
                sums[step, channel] += pixels[3 * i + channel]
            sums[step, 3] += 1


def _white_balance(pixels: Array) -> Array:
    """Shades of gray: the light is each channel's 6-norm. A black channel is left as it is."""
    inner = pixels[1:-1, 1:-1]
    counts = [np.bincount(inner[..., channel].ravel(), minlength=256) for channel in range(3)]
    light = (np.array(counts) * _LEVELS**6).sum(axis=1) ** (1 / 6)
    gain = np.divide(np.linalg.norm(light), 1.7321 * light, out=np.ones(3), where=light > 0)
    return np.outer(_LEVELS, gain)


def _stretch(black: float) -> Array:
    return np.repeat(_rounded(_STRETCH * (_LEVELS - black))[:, None], 3, axis=1)


def _rounded(values: Array) -> Array:
    rounded: Array = np.floor(values + 0.5).clip(0, 255)
    return rounded


def _appeal(pixels: Array, table: Array, clear_colour: Array) -> Array:
    """The product of a copy's chroma, saturation, likeness to the clear, contrast and saliency."""
    levels = cv2.LUT(pixels, _rounded(table).astype(np.uint8)[None])
    appeal, exponent = np.empty((2, *pixels.shape[:2]), np.float32)
    _colour_terms(pixels.ravel(), table, clear_colour, appeal.ravel(), exponent.ravel())
    appeal *= np.exp(exponent, out=exponent)
    appeal *= _over_maximum(exact_statistics(gray8(Frame(levels)))[1])
    appeal *= saliency(levels)
    result: Array = appeal
    return result


@kernel
def _colour_terms(
    pixels: Array, table: Array, clear: Array, chroma: Array, exponent: Array
) -> None:
    """The distance from gray, and the exponent of the two bell curves."""
    colours = np.empty((3, _BAND))  # looked up beforehand, so that the arithmetic vectorises
    clear_red, clear_green, clear_blue = clear[0], clear[1], clear[2]
    for start in range(0, chroma.size, _BAND):
        levels = pixels[3 * start : 3 * (start + _BAND)]
        chromas, exponents = chroma[start : start + _BAND], exponent[start : start + _BAND]
        for i in range(chromas.size):
            for channel in range(3):
                colours[channel, i] = table[levels[3 * i + channel], channel]
        for i in range(chromas.size):
            red, green, blue = colours[0, i], colours[1, i], colours[2, i]
            luma = green + 0.299 * (red - green) + 0.114 * (blue - green)  # exact for gray
            chromas[i] = np.sqrt(((red - luma) ** 2 + (green - luma) ** 2 + (blue - luma) ** 2) / 3)
            highest = max(max(red, green), blue)
            paleness = (
                min(min(red, green), blue) / highest if highest > 0 else 1.0
            )  # 1 - saturation
            distance = (
                (red - clear_red) ** 2 + (green - clear_green) ** 2 + (blue - clear_blue) ** 2
            )
            exponents[i] = paleness**2 * (-1 / 0.18) - distance * (1 / (0.08 * 255**2))


DEFADE = Method(
    name="defade",
    version=1,
    summary="Fusion of three corrected copies, weighted by FADE's fog density",
    citation="Choi, You and Bovik 2015",
    model="defade",
    function=defade,
    agreement=(
        "Within one grey level of the authors' program under GNU Octave, on one photograph. Its "
        "8-bit Lab only approximates MATLAB's conversion, and was not checked against MATLAB."
    ),
    limits=(
        "Darkens shadows and oversaturates, most of all at night. It has no transmission or "
        "airlight, and rounds deeper images to 8 bits first. A gray image has no chroma to weigh "
        "by, so its three copies are simply averaged."
    ),
)
