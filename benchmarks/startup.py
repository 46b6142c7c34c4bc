"""How long the commands take when they have next to nothing to do.

Run as `python -m benchmarks.startup`, on an idle machine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.kernels import SIZE
from benchmarks.sets import make_pairs
from hazebench.flows.orchestration.settings import our_settings

ROUNDS = 5
_EMPTY_FLOW = "import prefect; prefect.flow(lambda: None, name='empty')()"


def seconds(*words: object, env: dict[str, str] | None = None) -> list[float]:
    """Wall time of a Python process, after one run that may compile or fill a store."""
    spent = []
    for _ in range(ROUNDS + 1):
        started = time.perf_counter()
        subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, env=env)
        spent.append(time.perf_counter() - started)
    return spent[1:]


def main() -> bool:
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
    print(f"\nSeconds: median (least to most) of {ROUNDS} runs")
    for label, spent in rows.items():
        print(f"{statistics.median(spent):7.2f} ({min(spent):.2f} to {max(spent):.2f}) {label}")
    return True


if __name__ == "__main__":
    main()
