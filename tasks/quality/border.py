"""Leaving out an image's border, as BasicSR's `crop_border` does."""

from ..errors import UndefinedError
from ..imaging.frame import Array, Frame, size_text
from ..parameters import Parameter

BORDER = Parameter("border", 0, "Pixels that are first cut from each side.", minimum=0, added=True)


def without_border(frame: Frame, border: int, side: int = 1) -> Frame:
    """The frame less `border` pixels on each side, which must leave `side` each way."""
    if not border:
        return frame
    if min(frame.shape) < 2 * border + side:
        raise UndefinedError(
            f"the image is {size_text(frame.shape)}, and border={border} leaves less than "
            f"{side}x{side} of it"
        )
    return frame.shared(_inside, border)


def trimmed(plane: Array, border: int) -> Array:
    """A view of a plane less `border` samples on each side."""
    return plane[border:-border, border:-border] if border else plane


def _inside(frame: Frame, border: int) -> Frame:
    return Frame(trimmed(frame.levels, border))
