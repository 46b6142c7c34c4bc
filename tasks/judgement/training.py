"""How the shipped coefficients are fitted: the copies of each picture, and what each weighs."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from PIL import Image

from ..errors import InputError
from ..imaging.frame import Array, Frame
from ..imaging.gray import gray8
from ..statistics.logistic import Coefficients

ORIGINAL = "original"
PULL = 0.1


def _jpeg(levels: Array) -> Array:
    Image.fromarray(levels).save(file := io.BytesIO(), "JPEG", quality=50)
    return np.asarray(Image.open(file))


def _half_size(levels: Array) -> Array:
    rows, columns = (max(1, side // 2) for side in levels.shape[:2])
    return np.asarray(Image.fromarray(levels).resize((columns, rows), Image.Resampling.BILINEAR))


def _corner(down: int, across: int, levels: Array) -> Array:
    """Three quarters of each side, mirrored."""
    rows, columns = (side - side // 4 for side in levels.shape[:2])
    return np.ascontiguousarray(levels[::down, ::across][:rows, :columns][::down, ::-across])


Forms = dict[str, tuple[Callable[[Array], Array], float]]

CHANGES: Forms = {
    ORIGINAL: (lambda levels: levels, 0.2),
    "JPEG 50": (_jpeg, 0.2),
    "half size": (_half_size, 0.0),  # only judged
    "gray": (lambda levels: np.dstack([gray8(Frame(levels))] * 3), 0.2),
    "half the levels": (lambda levels: levels // 2, 0.2),
}
"""What a camera may do to a picture and leave its label, with that copy's share of its weight."""

FORMS: Forms = CHANGES | {
    f"corner {number}": (partial(_corner, down, across), 0.05)
    for number, (down, across) in enumerate(product((1, -1), repeat=2))
}
"""Those, and the narrower views that are only fitted."""


def hazy_twin(levels: Array, random: np.random.Generator) -> Array:
    """A clear picture under a haze that thickens toward its top."""
    near, density, light = random.uniform((0.05, 0.7, 0.6), (0.6, 2.5, 0.95))
    airlight = 255 * np.minimum(1, light * (1 + random.normal(0, 0.04, 3)))
    depth = np.linspace(1, near, len(levels))[:, None, None]
    transmission = np.exp(-density * depth)
    twin: Array = np.rint(levels * transmission + airlight * (1 - transmission)).astype(np.uint8)
    return twin


@dataclass(frozen=True)
class Source:
    """The features of one collection of pictures.

    `forms` is on (picture, form, feature), and `hazy` on picture. `twins` is as the clear pictures'
    `forms`, each under a haze of its own, so that no form is more often hazy than another.
    """

    name: str
    hazy: Array
    forms: Array
    twins: Array

    @property
    def has_both(self) -> bool:
        """Whether it has hazy pictures and clear ones."""
        return bool(self.hazy.any() and not self.hazy.all())


def weighted_rows(sources: Sequence[Source]) -> tuple[Array, Array, Array]:
    """The features, labels and weights of all the copies and twins.

    The clear pictures weigh 1/2, the hazy ones 1/4 and the twins 1/4. Within each, the sources
    weigh alike, but one of a single class half as much.
    """
    of_forms = np.array([share for _, share in FORMS.values()])
    features, labels, weights = [], [], []
    for hazy, total in ((False, 1 / 2), (True, 1 / 4)):
        having = [it for it in sources if (it.hazy == hazy).any()]
        if not having:
            raise InputError(f"No source has {'hazy' if hazy else 'clear'} pictures; add one.")
        sizes = np.array([1 if it.has_both else 0.5 for it in having])
        for source, share in zip(having, total * sizes / sizes.sum(), strict=True):
            forms = source.forms[source.hazy == hazy]
            features.append(np.concatenate(forms))
            weights.append(np.tile(of_forms, len(forms)) * share / len(forms))
            labels.append(np.full(len(features[-1]), hazy))
            if not hazy:
                features.append(np.concatenate(source.twins))
                weights.append(weights[-1] / 2)
                labels.append(~labels[-1])
    return np.concatenate(features), np.concatenate(labels), np.concatenate(weights)


def fitted(sources: Sequence[Source]) -> Coefficients:
    """The coefficients that these sources give."""
    return Coefficients.fitted(*weighted_rows(sources), PULL)
