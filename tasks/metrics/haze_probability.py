"""The probability that a picture is hazy: a logistic regression with coefficients of our own."""

from ..entries import Direction, Metric, Model, Needs
from ..imaging.frame import Frame
from ..judgement.features import KINDS, RESNET, STATISTICS, features_of, levels_of
from ..judgement.shipped import shipped
from ..parameters import Parameter


def haze_probability(
    image: Frame, *, features: str = STATISTICS, model: Model | None = None
) -> float:
    """From 0 to 1, where hazy and clear pictures are equally common."""
    return float(shipped(features).probability(features_of(levels_of(image), model)))


def _model(features: str) -> str | None:
    return RESNET if features == RESNET else None


HAZE_PROBABILITY = Metric(
    name="haze_probability",
    version=2,  # raise it with the features or the shipped coefficients
    summary="The probability, 0 to 1, that a photograph is hazy",
    citation="hazebench's own",
    needs=Needs.IMAGE,
    direction=Direction.LOWER,
    bounds=(0, 1),
    function=haze_probability,
    decision_value=0.5,
    parameters=(
        Parameter(
            "features",
            STATISTICS,
            "Statistics of the picture alone, or with ResNet-18's, which need its model file.",
            choices=KINDS,
        ),
    ),
    choose_model=_model,
    agreement=(
        "There is no original. Its mean balanced accuracy on five sources, each left out of the "
        "fit in turn, is 86.2%, and 90.4% with ResNet-18."
    ),
    limits=(
        "It says whether there is haze, and not how much. Thin haze behind a clear foreground is "
        "often missed, and few night or indoor scenes were fitted. Needs 16 pixels a side. A "
        "flat or all but black image has no value. Deeper images are rounded to 8 bits."
    ),
)
