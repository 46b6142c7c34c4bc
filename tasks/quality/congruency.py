"""Kovesi's phase congruency, in the form that FSIM uses."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..imaging.frame import Array
from ..kernels.compiled import fast_kernel
from .fourier import Inverse, in_strips

_WAVELENGTHS = (6, 12, 24, 48)
_SCALES = len(_WAVELENGTHS)
_ORIENTATIONS = 4
# The mean of Rayleigh noise plus two deviations, and the authors' empirical divisor.
_NOISE_MARGIN = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


class _Bank(NamedTuple):
    """Log-Gabor filters, as the product of a part for the scale and one for the orientation.

    An orientation's `noise_gain` turns its finest response's median power into the noise's power.
    """

    radial: Array
    angular: Array
    noise_gains: list[float]
    inverse: Inverse


def phase_congruency(plane: Array) -> Array:
    """How well the phases of all scales agree, on 0..1, or NaN where no filter responds."""
    from scipy import fft

    bank = _bank(*plane.shape)
    spectrum = fft.fft2(plane, norm="forward")
    spectrum = in_strips(spectrum.real, spectrum.imag)
    energy, amplitude, agreement, power = np.zeros((4, bank.inverse.size))
    for angular, gain in zip(bank.angular, bank.noise_gains, strict=True):
        for some, responses in bank.inverse.responses(spectrum, angular, bank.radial):
            _compare_scales(responses, agreement[some], amplitude[some], power[some])
        agreement -= _NOISE_MARGIN * math.sqrt(gain * _median(power, plane.size))
        energy += np.maximum(agreement, 0, out=agreement)
    with np.errstate(invalid="ignore"):
        return bank.inverse.plane(np.divide(energy, amplitude, out=energy))


def _median(values: Array, count: int) -> float:
    """That of the highest `count` values, in a third of NumPy's time. It reorders them."""
    middle = values.size - count + count // 2
    values.partition(middle)
    return float(values[middle] + values[: middle + count % 2].max()) / 2


@lru_cache(maxsize=2)
def _bank(rows: int, columns: int) -> _Bank:
    down, across = _frequencies(rows)[:, None], _frequencies(columns)
    radius, angle = np.hypot(down, across), np.arctan2(-down, across)
    radius[0, 0] = 1
    octaves = np.log(np.multiply.outer(_WAVELENGTHS, radius))
    radial = np.exp(-(octaves**2) / (2 * math.log(0.55) ** 2)) / (1 + (radius / 0.45) ** 30)
    radial[:, 0, 0] = 0
    turns = np.subtract.outer(np.arange(_ORIENTATIONS) * np.pi / _ORIENTATIONS, angle)
    turns = (turns + np.pi) % (2 * np.pi) - np.pi
    angular = np.exp(-(turns**2) / (2 * (np.pi / 4.8) ** 2))
    gains = [_noise_gain(radial * spread) for spread in angular]
    return _Bank(in_strips(*radial), in_strips(*angular), gains, Inverse(rows, columns))


def _frequencies(length: int) -> Array:
    """Kovesi's grid, which for an odd length reaches ±1/2 and so differs from `fftfreq`."""
    return np.fft.ifftshift(np.arange(length) - length // 2) / (length - length % 2)


def _noise_gain(filters: Array) -> float:
    """By Parseval's theorem, since the real part of a filter is the even part of its spectrum."""
    total = filters.sum(axis=0)
    even = (total + np.roll(total[::-1, ::-1], 1, axis=(0, 1))) / 2
    return float(np.square(even).sum() / (math.log(2) * np.square(filters[0]).sum()))


@fast_kernel
def _compare_scales(responses: Array, agreements: Array, amplitude: Array, power: Array) -> None:
    """Add to the amplitude, and give the finest response's power."""
    for i in range(amplitude.size):
        real = imaginary = size = 0.0
        for scale in range(_SCALES):
            real += responses[scale, 0, i]
            imaginary += responses[scale, 1, i]
            size += math.sqrt(responses[scale, 0, i] ** 2 + responses[scale, 1, i] ** 2)
        length = math.sqrt(real**2 + imaginary**2)
        agreement = length**2  # the responses' parts along their sum, less the parts across it
        for scale in range(_SCALES):
            agreement -= abs(responses[scale, 1, i] * real - responses[scale, 0, i] * imaginary)
        power[i] = responses[0, 0, i] ** 2 + responses[0, 1, i] ** 2
        agreements[i] = agreement / (length + 1e-4)
        amplitude[i] += size
