"""False alarms of the checks, the faults that they catch, and their cost: docs/checks.md's figures.

Run as `python -m benchmarks.checks [honest | faults | cost]... [--data DIR] [--keep DIR]`.
Making the built-in methods' results takes some minutes; `--keep` holds them for the next run.
"""

import argparse
import os
import pickle
import re
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

import hazebench
from benchmarks import saved_results
from benchmarks.measuring import one_thread
from benchmarks.method_quality import DATA
from benchmarks.sets import make_pairs
from hazebench.flows.benchmark.arguments import benchmark_from
from hazebench.flows.benchmark.columns import resolve_columns
from hazebench.flows.benchmark.description import Benchmark
from hazebench.flows.planning.plan import plan_from
from hazebench.flows.planning.sheets import Subject
from hazebench.flows.stages.computing import _units
from hazebench.storage.datasets import find_datasets, match_outputs
from hazebench.storage.store.sheet import CHECK, Sheet
from hazebench.tasks.batch.cells import compute_cells
from tests.wrong_results import FAULTS, HONEST, ORDERS, write

_MOST = 24  # of a set's images, for each changed copy of its results
_PUBLISHED = {"He": "photos", "Fattal2014": "photos", "FFA-Net": "RESIDE", "DS-Net": "RESIDE"}
_PAIRS = 500
_BASES = ("dcp", "tarel", "amef", "cap", "retinex", "bccr", "icap", "defade")


def warnings_of(dataset: Path, outputs: dict[str, Path]) -> dict[str, list[tuple[str, int]]]:
    """By method, each warning's kind and how many results it concerns."""
    with tempfile.TemporaryDirectory() as store:
        options = {"metrics": "psnr", "prefect": False, "workers": 1}
        summary = hazebench.evaluate(dataset, store, outputs=outputs, **options)
    found = defaultdict(list)
    for it in summary.warnings:
        count = re.match(r"In ([\d,]+) of", it["message"])
        found[it["method"]].append((it["kind"], int(count[1].replace(",", "")) if count else 0))
    return found


def _copies(
    sets: Path, changes: dict[str, Callable], orders: dict[str, Callable]
) -> Iterator[tuple[Path, int, dict[str, list[tuple[str, int]]], dict[str, int]]]:
    """For each set, the warnings of changed results, and how many each order gave another scene."""
    for turn, folder in enumerate(sorted(sets.iterdir())):
        names = sorted((it.name for it in (folder / "hazy").iterdir()), key=lambda it: int(it[:-4]))
        names = [it for it in names if (folder / "gt" / it).exists()] or names
        names, outputs, moved = names[:_MOST], {}, {}
        with tempfile.TemporaryDirectory() as scratch:
            for side in (it for it in ("hazy", "gt") if (folder / it).exists()):
                (Path(scratch, "set", side)).mkdir(parents=True)
                for name in names:
                    shutil.copy(folder / side / name, Path(scratch, "set", side, name))
            hazy = [hazebench.read_image(folder / "hazy" / it) for it in names]
            truths = [folder / "gt" / it for it in names]
            scenes = [hash(it.read_bytes()) if it.exists() else it.name for it in truths]
            clear = [hazebench.read_image(it) if it.exists() else None for it in truths]
            for label, change in (changes | orders).items():
                turn += 1
                base = folder / "results" / _BASES[turn % len(_BASES)]
                results = [hazebench.read_image(base / it) for it in names]
                if label in orders:
                    order = change(len(names))
                    moved[label] = sum(scenes[at] != scenes[it] for at, it in enumerate(order))
                    images = [results[it] for it in order]
                else:
                    images = list(map(change, results, hazy, clear))
                if all(it is not None for it in images) and moved.get(label, 1):
                    outputs[label] = Path(scratch, label)
                    for name, image in zip(names, images, strict=True):
                        write(outputs[label] / name[:-4], image)
            found = warnings_of(Path(scratch, "set"), outputs)
        yield folder, len(names), {label: found[label] for label in outputs}, moved


def honest(data: Path, sets: Path) -> None:
    """Every warning here is printed, to be judged."""
    counts = Counter[str]()

    def add(group: str, where: str, results: int, warnings: list[tuple[str, int]]) -> None:
        counts.update({f"{group}: folders": 1, f"{group}: results": results})
        counts[f"{group}: warnings"] += len(warnings)
        if warnings:
            print(f"  {where}: {warnings} of {results}", flush=True)

    for folder in sorted(sets.iterdir()):
        outputs = {f"{it.name} saved": it for it in (folder / "results").iterdir()}
        found = warnings_of(folder, outputs)
        for name, path in outputs.items():
            add("built in", f"{folder.name}, {name}", len(list(path.iterdir())), found[name])
    for name, dataset in _PUBLISHED.items():
        path = data / "outputs" / name
        found = warnings_of(data / dataset, {name: path})
        add("published", name, len(list(path.iterdir())), found[name])
    for folder, count, found, _ in _copies(sets, HONEST, {}):
        for label, warnings in found.items():
            add("changed", f"{folder.name}, {label}", count, warnings)
    print(*(f"{name} {count:,}" for name, count in counts.items()), sep="\n")


def faults(_: Path, sets: Path) -> None:
    """Each fault is made in the results of one built-in method a set, in turn."""
    kinds = {label: kind for label, (kind, _) in FAULTS.items()}
    totals = defaultdict(lambda: np.zeros(5, int))
    changes = {label: change for label, (_, change) in FAULTS.items()}
    for folder, count, found, moved in _copies(sets, changes, ORDERS):
        for label, warnings in found.items():
            right = [n for kind, n in warnings if kind == kinds.get(label, "other_scene")]
            wrong = len(warnings) - len(right)
            totals[label] += bool(right), 1, max(right, default=0), moved.get(label, count), wrong
            if wrong or not right or max(right) != moved.get(label, max(right)):
                print(f"  {folder.name}, {label}: {warnings} of {moved.get(label, count)}")
    print("| fault | folders warned of | results named | warnings of another kind |")
    for label, (warned, folders, named, results, wrong) in totals.items():
        print(f"| {label} | {warned} of {folders} | {named} of {results} | {wrong} |")


def cost(_: Path, __: Path) -> None:
    """The processor time of the checks' steps, against all the rest of a whole evaluation's."""
    for suffix in (".png", ".jpg"):
        with tempfile.TemporaryDirectory() as scratch, one_thread():
            folder, mine = _set_with_results(Path(scratch), suffix)
            for metrics in (["psnr"], []):
                options = {"outputs": {"mine": mine}, "metrics": metrics}
                checks, others = _seconds_of_steps(benchmark_from(folder, scratch, **options))
                before = sum(os.times()[:4])
                hazebench.evaluate(folder, f"{scratch}/{len(metrics)}", prefect=False, **options)
                whole = sum(os.times()[:4]) - before
                print(
                    f"{suffix}, {', '.join(metrics) or 'default metrics'}: "
                    f"{1000 * checks / _PAIRS:.2f} ms an image, {checks / others:.1%} of the other "
                    f"steps, {checks / (whole - checks):.1%} of the rest of an evaluation"
                )


def _set_with_results(scratch: Path, suffix: str) -> tuple[Path, Path]:
    made = make_pairs(scratch / "made", _PAIRS, (620, 460))
    for path in (made / "clear").iterdir():
        clear, hazy = (cv2.imread(str(it)) for it in (path, made / f"hazy/{path.stem}_1.png"))
        result = cv2.addWeighted(clear, 0.9, hazy, 0.1, 0)
        for side, image in {"set/hazy": hazy, "set/gt": clear, "mine": result}.items():
            (scratch / side).mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(scratch / side / (path.stem + suffix)), image)
    return scratch / "set", scratch / "mine"


def _seconds_of_steps(benchmark: Benchmark) -> tuple[float, float]:
    """Of the checks, and of the other steps, in this process."""
    (dataset,), columns = (
        find_datasets(benchmark.datasets[0].path),
        resolve_columns(benchmark, ["mine"]),
    )
    subject = Subject(dataset, {"mine": match_outputs(benchmark.outputs["mine"], [dataset])})
    plan = plan_from(Sheet("set"), subject, columns, lambda *_: None)
    steps = [step for unit in _units(plan) for step in unit.steps]
    list(compute_cells(columns.recipe, steps[:30]))  # loads the kernels
    spent, outcomes = Counter[bool](), compute_cells(columns.recipe, steps)
    for step in steps:
        start = time.process_time()
        pickle.dumps(next(outcomes))
        spent[step.metric == CHECK] += time.process_time() - start
    return spent[True], spent[False]


def main() -> None:
    studies = {it.__name__: it for it in (honest, faults, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="|".join(studies))
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    chosen = arguments.studies or list(studies)
    if not set(chosen) <= set(studies):
        parser.error(f"choose from {', '.join(studies)}")
    with tempfile.TemporaryDirectory() as scratch:
        sets = arguments.keep or Path(scratch)
        if chosen != ["cost"]:
            saved_results.make(arguments.data, sets)
        for name in chosen:
            studies[name](arguments.data, sets)


if __name__ == "__main__":
    main()
