"""The options that `fit` shares with the studies, and with the commands that use a fit."""

from enum import StrEnum
from typing import Annotated

import typer


class ObjectiveName(StrEnum):
    """What a fit maximises."""

    ACCURACY = "accuracy"
    BALANCED = "balanced"
    TPR = "tpr"


class Scenes(StrEnum):
    """What tells one view from another."""

    NAMES = "names"
    FOLDERS = "folders"


ObjectiveOption = Annotated[
    ObjectiveName | None,
    typer.Option(help="Maximise accuracy (the default), balanced accuracy, or TPR at --max-fpr."),
]
MaxFprOption = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The most clear images to call hazy, as 0.05 for 5%."),
]
ClearOption = Annotated[
    list[str] | None,
    typer.Option(metavar="[NAME=]DIR", help="A folder whose images are all clear. Repeat it."),
]
ScenesOption = Annotated[
    Scenes, typer.Option(help="What tells the scenes that are held out together.")
]

DecisionOption = Annotated[
    float | None, typer.Option(metavar="VALUE", help="The score above which an image is hazy.")
]
FitStoreOption = Annotated[
    str | None, typer.Option("--store", metavar="STORE", help="Decide by this store's latest fit.")
]
FitNameOption = Annotated[
    str | None,
    typer.Option("--fit", metavar="NAME", help="Another of the store's fits, such as fit-hde."),
]
DecidingMetricsOption = Annotated[
    list[str] | None,
    typer.Option("--metric", "-m", metavar="SPEC", help="The metric that decides; by default hde."),
]
