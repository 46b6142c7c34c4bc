"""How long the commands take when they have next to nothing to do, and on their first use.

Run as `python -m benchmarks.startup`, on an idle machine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.kernels import SIZE
from benchmarks.measuring import run_studies
from benchmarks.sets import make_pairs
from hazebench.flows.orchestration.settings import our_settings
from tests.shared_data import DATA

ROUNDS = 5
FIRST_MUST = 1.5
_EMPTY_FLOW = "import prefect; prefect.flow(lambda: None, name='empty')()"


def once(*words: object, env: dict[str, str] | None = None) -> float:
    """Wall time of a Python process."""
    started = time.perf_counter()
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, env=env)
    return time.perf_counter() - started


def seconds(*words: object, env: dict[str, str] | None = None) -> list[float]:
    """The same several times, after one run that may compile or fill a store."""
    return [once(*words, env=env) for _ in range(ROUNDS + 1)][1:]


def first_and_second(dataset: Path) -> list[float]:
    """An evaluation with no kernel compiled and no Prefect database, then one on a new store."""
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/numba", "PREFECT_HOME": f"{folder}/home"}
        evaluate = "-m", "hazebench", "evaluate", dataset, "--store"
        return [once(*evaluate, f"{folder}/{store}", env=env) for store in ("first", "second")]


def first_use() -> bool:
    """On RESIDE's sample, or else on as many made-up images."""
    with tempfile.TemporaryDirectory() as folder:
        dataset = DATA / "RESIDE"
        dataset = dataset if dataset.exists() else make_pairs(Path(folder, "pairs"), 16, SIZE)
        rounds = [first_and_second(dataset) for _ in range(ROUNDS)]
    firsts, later = zip(*rounds, strict=True)
    ratios = [first / second for first, second in rounds]
    _show(
        {
            f"the first evaluate of {dataset.name}": firsts,
            "the second, on a new store": later,
            f"the first as a multiple of the second (must {FIRST_MUST}, goal 1.2)": ratios,
        }
    )
    return statistics.median(ratios) <= FIRST_MUST


def commands() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder, ours = Path(name), ("-m", "hazebench")
        dataset = make_pairs(folder / "pairs", 20, SIZE)
        evaluate = (*ours, "evaluate", dataset, "--store", folder / "store")
        prefects = os.environ | our_settings(for_server=True)
        rows = {
            "python -c pass": seconds("-c", "pass"),
            "--help": seconds(*ours, "--help"),
            "score, one image": seconds(*ours, "score", dataset / "hazy/000000_1.png"),
            "evaluate --no-prefect, nothing to do": seconds(*evaluate, "--no-prefect"),
            "evaluate, nothing to do": seconds(*evaluate),
            "an empty flow on Prefect's own server": seconds("-c", _EMPTY_FLOW, env=prefects),
        }
    _show(rows)
    return True


def _show(rows: Mapping[str, Sequence[float]]) -> None:
    print(f"\nSeconds: median (least to most) of {ROUNDS} runs")
    for label, spent in rows.items():
        print(f"{statistics.median(spent):7.2f} ({min(spent):.2f} to {max(spent):.2f}) {label}")


if __name__ == "__main__":
    run_studies(commands, first_use)
