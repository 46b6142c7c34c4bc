"""How an evaluation scales: in images, in workers and in pixels.

Run as `python -m benchmarks.scale [images|workers|pixels]...`, on an idle machine. Every run has
`tarel` and the default metrics, without Prefect, whose cost does not depend on the dataset.
"""

import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

from distributed import LocalCluster

from benchmarks.driver import Run, measured
from benchmarks.sets import make_pairs

COUNTS = (10_000, 100_000)


def evaluate(dataset: Path, **options: Any) -> Run:
    store = dataset.with_suffix(".zarr")
    run = measured(datasets=dataset, store=store, methods=["tarel"], prefect=False, **options)
    assert run.counts["failed"] == 0, run.counts
    return run


def separate_cluster(**options: Any) -> LocalCluster:
    """Its scheduler is in this process, and so apart from the driver."""
    return LocalCluster(
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
        **options,
    )


def images(folder: Path) -> None:
    print("64x48 images  ms an image  driver MB  worker MB early, late  rerun s, share  files read")
    each = []
    for count in COUNTS:
        dataset = make_pairs(folder / str(count), count, (64, 48), hazes=5)
        first, again = evaluate(dataset), evaluate(dataset)
        assert again.counts == {"computed": 0, "reused": first.counts["computed"], "failed": 0}
        each.append(first.seconds / count)
        samples = first.worker_memory
        early, late = max(samples[: len(samples) // 2]), max(samples[len(samples) // 2 :])
        print(
            f"{count:12,}{each[-1] * 1e3:13.2f}"
            f"{max(first.driver_memory, again.driver_memory) / 1e6:11.0f}"
            f"{early / 1e6:17.0f},{late / 1e6:5.0f}"
            f"{again.seconds:9.1f},{again.seconds / first.seconds:6.1%}{again.images_opened:12}"
        )
    print(f"Time an image, large to small: {each[1] / each[0]:.2f}")


def workers(folder: Path) -> None:
    dataset = make_pairs(folder / "workers", 1000, (620, 460))
    with separate_cluster(n_workers=2) as cluster:
        run = evaluate(dataset, scheduler=cluster.scheduler_address)
    driver, work = run.processor / run.batches, 2 * run.scoring / run.batches
    print(
        f"A batch of 620x460 pairs: {work * 1e3:.0f} ms on a worker, and {driver * 1e3:.1f} ms of "
        "the driver's processor, its polling included."
    )
    print(f"Estimate: one driver feeds {work / driver:.0f} workers.")


def pixels(folder: Path) -> None:
    dataset = make_pairs(folder / "pixels", 3, (5456, 3632))
    with separate_cluster(n_workers=1, memory_limit="4GB") as cluster:
        limited = evaluate(dataset, scheduler=cluster.scheduler_address)
    local = evaluate(dataset.rename(folder / "again"), workers=1)
    print(
        f"5456x3632 on a worker limited to 4 GB: {limited.counts['computed']} cells, none failed, "
        f"{limited.seconds / 3:.1f} s an image. Peak: {max(local.worker_memory) / 1e9:.2f} GB."
    )


def main() -> None:
    parts = {part.__name__: part for part in (images, workers, pixels)}
    with tempfile.TemporaryDirectory() as folder:
        evaluate(make_pairs(Path(folder) / "warm", 2, (620, 460)))  # compiles, if need be
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
