"""Tarel and Hautière's visibility restoration, as Tarel's program of 2010 computes it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..entries import Dehazed, Method
from ..haze.scattering import darkest_channel
from ..imaging.frame import Array, Frame
from ..imaging.medians.adaptive import adaptive_median
from ..imaging.medians.lines import line_median
from ..imaging.medians.square import square_median
from ..kernels.compiled import kernel
from ..parameters import Parameter

_LEAST_LIGHT = 1 / 255
_FLAT = 1e-6  # a spread of log brightness that is only rounding


def tarel(
    hazy: Frame,
    *,
    sv: int = 41,
    p: float = 0.95,
    balance: str = "none",
    balance_strength: float = 0.5,
    si: int = 1,
    gain: float = 1.3,
    filter: str = "median",
    nv: int = 5,
) -> Dehazed:
    """Infer the atmospheric veil with medians, remove it, and map the tones back to the input's.

    The airlight is the colour of the light, averaged over the image for a local balance.
    """
    light = _light(hazy, balance, balance_strength, sv)
    balanced, airlight = hazy.pixels, np.ones(3)
    if light is not None:
        airlight = np.array(_mean_colour(light.ravel()))
        # With whole rows of light, NumPy's inner loops are long.
        light = light if balance == "local" else np.tile(light, (1, hazy.shape[1], 1))
        balanced, light = hazy.pixels / light, light.astype(np.float32)
    median = (
        partial(line_median, length=sv, lines=nv)
        if filter == "lines"
        else partial(square_median, side=sv)
    )
    veil = _veil(darkest_channel(balanced), median)
    restored = np.empty(balanced.shape, np.float32)
    transmission = np.empty(hazy.shape, np.float32)
    _unveil(balanced.ravel(), veil.ravel(), p, hazy.peak, restored.ravel(), transmission.ravel())
    if light is not None:
        restored *= light
        del light
    if si > 1:
        amplification = np.minimum(hazy.peak / (hazy.peak - p * veil), si).astype(np.uint8)
        restored = adaptive_median(restored, amplification + 1)
    curve = _tone_curve(balanced, hazy.peak, restored, gain)
    image = hazy.pixels if curve is None else _map_tones(restored, *curve)
    return Dehazed(image, transmission, airlight / airlight.max())


def _light(hazy: Frame, balance: str, strength: float, sv: int) -> Array | None:
    """The colour of the light, for the whole image or at each pixel. None stands for white."""
    if balance == "none":
        return None
    if balance == "global":
        whiteness = darkest_channel(hazy.pixels)
        whitest = hazy.pixels[whiteness >= np.quantile(whiteness, 0.99, method="hazen")]
        light: Array = np.maximum(whitest.mean(axis=0) / hazy.peak, _LEAST_LIGHT)
        light /= light.max()
        return light.reshape(1, 1, 3)
    light = np.empty((3, *hazy.shape))
    for channel in range(3):
        light[channel] = square_median(hazy.pixels[..., channel], sv)
    np.maximum(light, _LEAST_LIGHT * hazy.peak, out=light)
    light **= strength
    light /= light.mean(axis=0)
    return np.stack(list(light), axis=2)


@kernel
def _mean_colour(pixels: Array) -> tuple[float, float, float]:
    red = green = blue = 0.0
    for i in range(0, pixels.size, 3):
        red, green, blue = red + pixels[i], green + pixels[i + 1], blue + pixels[i + 2]
    count = pixels.size // 3
    return red / count, green / count, blue / count


def _veil(whiteness: Array, median: Callable[[Array], Array]) -> Array:
    """The local median less the local deviation from it, held between 0 and the whiteness."""
    average = median(whiteness)
    # Written so that no difference is negative: 8-bit planes stay 8-bit, where medians are fast.
    deviation = np.maximum(whiteness, average)
    deviation -= np.minimum(whiteness, average)
    if whiteness.dtype == np.uint8 and deviation.dtype != np.uint8:
        levels = deviation.astype(np.uint8)
        deviation = levels if np.array_equal(levels, deviation) else deviation
    average -= np.minimum(median(deviation), average)
    veil: Array = np.minimum(average, whiteness, out=average)
    return veil


@kernel
def _unveil(
    pixels: Array, veil: Array, p: float, peak: float, restored: Array, transmission: Array
) -> None:
    for i in range(veil.size):
        removed = p * veil[i]
        factor = 1 / (peak - removed)
        transmission[i] = (peak - removed) * (1 / peak)
        restored[3 * i] = (pixels[3 * i] - removed) * factor
        restored[3 * i + 1] = (pixels[3 * i + 1] - removed) * factor
        restored[3 * i + 2] = (pixels[3 * i + 2] - removed) * factor


def _tone_curve(
    hazy: Array, peak: float, restored: Array, gain: float
) -> tuple[float, float] | None:
    """The exponent and log factor that give the result's bottom third the tones of the input's.

    Where that third is flat the whole image serves, and a flat image has no curve.
    """
    height = len(hazy)
    bottom = slice((2 * height + 1) // 3 - 1, height - (height % 3 == 2))
    for rows in (bottom, slice(None)):
        wanted_mean, wanted_spread = _log_moments(hazy[rows], peak)
        mean, spread = _log_moments(restored[rows], 1.0)
        if min(spread, wanted_spread) > _FLAT:
            exponent = gain * wanted_spread / spread
            return exponent, wanted_mean - exponent * mean
    return None


def _log_moments(pixels: Array, peak: float) -> tuple[float, float]:
    logs = np.empty(pixels.size // 3)
    _brightness(pixels.ravel(), 1 / (3 * peak), logs)
    mean = float(np.log(logs, out=logs).mean())
    logs -= mean
    return mean, math.sqrt(np.square(logs, out=logs).mean())


@kernel
def _brightness(pixels: Array, scale: float, plane: Array) -> None:
    for i in range(plane.size):
        total = np.float64(pixels[3 * i]) + pixels[3 * i + 1] + pixels[3 * i + 2]
        plane[i] = total * scale + 0.5 / 255


def _map_tones(image: Array, exponent: float, log_factor: float) -> Array:
    """In place, U / (1 + (1 - 1 / max U) U) for U = factor R^exponent.

    That equals max U / (max U + (max R / R)^exponent - 1), which loses no digits in dark images.
    """
    highest = image.max()
    log_top = exponent * math.log(highest) + log_factor
    top = np.float32(math.exp(min(max(log_top, -60), 60)))
    values = image.ravel()
    with np.errstate(divide="ignore", over="ignore"):  # black goes through infinity to black
        for start in range(0, values.size, 2**15):  # in pieces that stay in the cache
            piece = values[start : start + 2**15]
            np.divide(highest, piece, out=piece)
            np.log(piece, out=piece)
            piece *= exponent
            np.exp(piece, out=piece)
            piece -= 1
            piece += top
            np.divide(top, piece, out=piece)
    return image


TAREL = Method(
    name="tarel",
    version=1,
    summary="Atmospheric veil inferred by median filters",
    citation="Tarel and Hautière 2009",
    parameters=(
        Parameter("sv", 41, "Size of the largest white object, in pixels", minimum=1, maximum=2001),
        Parameter("p", 0.95, "Share of the veil to remove", above=0, below=1),
        Parameter("balance", "none", "White balance", choices=("none", "global", "local")),
        Parameter("balance_strength", 0.5, "Strength of the local balance", above=0, maximum=10),
        Parameter("si", 1, "Largest adaptive smoothing; 1 is none", minimum=1, maximum=101),
        Parameter("gain", 1.3, "Contrast of the tone mapping", minimum=0.01, maximum=100),
        Parameter("filter", "median", "Filter that infers the veil", choices=("median", "lines")),
        Parameter("nv", 5, "Number of directions for filter=lines", minimum=1, maximum=64),
    ),
    function=tarel,
    agreement="Within one grey level of the author's program, which lacks filter=lines.",
    limits="Leaves halos at depth edges, and exaggerates texture and colour.",
)
