"""Polynomials in place of library functions, which keep a kernel's loop from vectorising."""

from collections.abc import Callable

from numpy.polynomial import Chebyshev, Polynomial

from hazebench.tasks.imaging.compiled import inline
from hazebench.tasks.imaging.frame import Array

Coefficients = tuple[float, ...]


def approximate(
    function: Callable[[Array], Array], degree: int, low: float, high: float
) -> Coefficients:
    """A polynomial that follows a smooth function from `low` to `high`, constant term first."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(map(float, series.convert(kind=Polynomial).coef))


@inline
def polynomial(coefficients: Coefficients, x: float) -> float:
    """A polynomial's value, by Horner's rule."""
    value = coefficients[-1]
    for power in range(len(coefficients) - 2, -1, -1):
        value = value * x + coefficients[power]
    return value
