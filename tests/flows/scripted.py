"""An evaluation whose method can be held part-way, and the store that it leaves if undisturbed."""

from pathlib import Path

import hazebench
from tests.commands import command
from tests.flows.processes import until
from tests.flows.stores import assert_same_scores, files_of

METHOD = f"{Path(__file__).with_name('plugin.py')}:dim"
METRICS = ["hde", "psnr"]


def arguments(dataset, *more):
    specs = ["--method", METHOD, "-m", "hde", "-m", "psnr", "--maps"]
    return ["evaluate", dataset, "--store", "store", *specs, *more]


def evaluate(dataset, store, **options):
    options = {"methods": METHOD, "metrics": METRICS, "maps": True, "workers": 1} | options
    return hazebench.evaluate(dataset, store, prefect=False, **options)


def held(family, dataset, *more):
    """A running driver, once its method is held at the fourth image and a batch has been saved."""
    folder = family.folder
    (folder / "hold").touch()
    driver = family.start(command(*arguments(dataset, *more)), env={"SCRIPT": str(folder)})

    def ready():
        assert driver.poll() is None, driver.communicate()[0]
        return (folder / "held").exists() and any(folder.glob("store/ledger/datasets/*/piece-*"))

    until(ready, "the method to be held")
    return driver


def release(family):
    (family.folder / "hold").unlink()


def assert_same_store(store, expected):
    assert_same_scores(store, expected)
    assert files_of(store / "maps") == files_of(expected / "maps")
