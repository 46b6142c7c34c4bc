"""Fit the coefficients of `haze_probability`, and print the table of docs/judgement.md.

Run as `python -m benchmarks.haze_probability FOLDER`, where each source is FOLDER/NAME/hazy and
FOLDER/NAME/clear, or one of them. It needs the models `fade` and `resnet18`. Each source is judged
by a fit on the others.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import hazebench
from docs.scripts.make_tables import markdown
from hazebench.storage.errors import StorageError
from hazebench.storage.models.loading import load_model
from hazebench.tasks.entries import Model
from hazebench.tasks.errors import InputError, UndefinedError
from hazebench.tasks.imaging.frame import Array, Frame
from hazebench.tasks.judgement import shipped, statistics
from hazebench.tasks.judgement.features import KINDS, RESNET, features_of, levels_of
from hazebench.tasks.judgement.training import CHANGES, FORMS, Source, fitted, hazy_twin
from hazebench.tasks.registry.decision_values import published_value
from hazebench.tasks.statistics.logistic import band_around

BASELINES = ("hde", "fade")
SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp")


@dataclass(frozen=True)
class Measured:
    """A source with ResNet's features, its files, and each baseline's scores on (picture, form)."""

    source: Source
    files: list[Path]
    baselines: dict[str, Array]

    def of_kind(self, kind: str) -> Source:
        """The statistics are the last of ResNet's features."""
        kept = slice(None if kind == RESNET else -statistics.COUNT, None)
        source = self.source
        return replace(source, forms=source.forms[..., kept], twins=source.twins[..., kept])


def pictures_in(place: Path) -> list[Path]:
    """A file, or those below a folder."""
    if not place.exists():
        raise InputError(f"There is no file or folder {place}.")
    found = [place] if place.is_file() else sorted(place.rglob("*"))
    return [it for it in found if it.suffix.lower() in SUFFIXES]


def sources_in(folder: Path, clear: Sequence[Path] = ()) -> dict[str, dict[Path, bool]]:
    """By source, whether each file is hazy. The `clear` places are one source more."""
    sources: dict[str, dict[Path, bool]] = {}
    for side in sorted([*folder.glob("*/hazy"), *folder.glob("*/clear")]):
        if files := dict.fromkeys(pictures_in(side), side.name == "hazy"):
            sources.setdefault(side.parent.name, {}).update(files)
    if sum(len(set(it.values())) == 2 for it in sources.values()) < 2:
        raise InputError(f"{folder} needs two sources with pictures in NAME/hazy and NAME/clear.")
    if extra := [file for place in clear for file in pictures_in(place)]:
        sources["(--clear)"] = dict.fromkeys(extra, False)
    return sources


def measure(
    name: str, files: dict[Path, bool], network: Model, baselines: Sequence[str] = BASELINES
) -> Measured:
    """Each source draws its own twins, so that adding one changes no other's."""
    print(f"Measuring {name}: {len(files)} pictures", file=sys.stderr)
    random, forms, twins = np.random.default_rng(list(name.encode())), [], []
    scores: dict[str, list[list[float]]] = {metric: [] for metric in baselines}
    for file, hazy in files.items():
        try:
            levels = levels_of(Frame.of_file(hazebench.read_image(file)))
        except UndefinedError as error:
            raise InputError(f"{file} cannot be used: {error}.") from None
        copies = [change(levels) for change, _ in FORMS.values()]
        forms.append([features_of(it, network) for it in copies])
        if not hazy:
            veiled = (change(hazy_twin(levels, random)) for change, _ in FORMS.values())
            twins.append([features_of(it, network) for it in veiled])
        for metric, rows in scores.items():
            rows.append([_score(metric, it) for it in copies[: len(CHANGES)]])
    source = Source(name, np.array([*files.values()]), np.array(forms), np.array(twins))
    return Measured(source, [*files], {metric: np.array(it) for metric, it in scores.items()})


def _score(metric: str, levels: Array) -> float:
    """NaN, which counts as clear, where there is none."""
    try:
        return hazebench.score(metric, levels)
    except UndefinedError:
        return np.nan


def held_out(sources: Sequence[Source]) -> list[Array]:
    """Each source's probabilities on (picture, form), by a fit on the others."""
    return [fitted([o for o in sources if o is not it]).probability(it.forms) for it in sources]


def balanced(called: Array, hazy: Array) -> Array:
    """In per cent, along the first axis."""
    return np.asarray(50 * (called[hazy].mean(axis=0) + 1 - called[~hazy].mean(axis=0)))


def table(sources: Sequence[Source], calls: dict[str, list[Array]]) -> Iterator[tuple[str, ...]]:
    """Balanced accuracy by source and by form. Of a source with one class, the count of errors."""
    both, single = ([it.name for it in sources if it.has_both is side] for side in (True, False))
    yield "", *both, "mean", *list(CHANGES)[1:], *(f"{name}: wrong" for name in single)
    for label, called in calls.items():
        pairs = list(zip(sources, called, strict=True))
        figures = np.array([balanced(it, source.hazy) for source, it in pairs if source.has_both])
        wrong = [it[:, 0] != source.hazy for source, it in pairs if not source.has_both]
        cells = (f"{it:.1f}" for it in (*figures[:, 0], *figures.mean(axis=0)[: len(CHANGES)]))
        yield label, *cells, *(f"{it.sum()} of {it.size}" for it in wrong)


def doubts(sources: Sequence[Source], chances: Sequence[Array]) -> str:
    """How many of the originals are marked uncertain, and how often each sort is wrong."""
    chance, hazy = np.concatenate(chances)[:, 0], np.concatenate([it.hazy for it in sources])
    low, high = band_around(0.5) or (0.5, 0.5)
    wrong, unsure = (chance > 0.5) != hazy, (low <= chance) & (chance <= high)
    return (
        f"{wrong[unsure].sum()} of {unsure.sum()} uncertain answers are wrong, "
        f"and {wrong[~unsure].sum()} of the other {(~unsure).sum()}"
    )


def report(measured: Sequence[Measured]) -> str:
    """The table, and a line for each kind of features on its uncertain answers."""
    sources, lines = [it.source for it in measured], []
    calls = {
        f"`{metric}` at {value}": [it.baselines[metric] > value for it in measured]
        for metric in measured[0].baselines
        if (value := published_value(metric))
    }
    for kind in KINDS:
        chances = held_out([it.of_kind(kind) for it in measured])
        calls[f"`features={kind}`"] = [it > 0.5 for it in chances]
        lines.append(f"features={kind}: {doubts(sources, chances)}.")
    return "\n".join([markdown(table(sources, calls)), *lines])


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="the labelled sources")
    parser.add_argument(
        "--clear", type=Path, nargs="+", default=[], help="more clear files or folders, as a source"
    )
    return parser


def measure_all(given: argparse.Namespace, baselines: Sequence[str] = BASELINES) -> list[Measured]:
    """The sources of a command line, which ends here if one cannot be used."""
    try:
        sources, network = sources_in(given.folder, given.clear), load_model(RESNET).arrays
        return [measure(name, files, network, baselines) for name, files in sources.items()]
    except (InputError, StorageError) as error:
        sys.exit(f"Error: {error}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--write", type=Path, metavar="FILE", help="save a fit on all the sources")
    given = parser.parse_args()
    measured = measure_all(given)
    print(report(measured))
    if given.write:
        by_kind = {kind: fitted([it.of_kind(kind) for it in measured]) for kind in KINDS}
        given.write.write_text(shipped.as_text(by_kind), encoding="ascii")


if __name__ == "__main__":
    main()
