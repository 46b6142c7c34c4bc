"""Each fault strikes real processes, and the store ends as an undisturbed run's."""

import os
import shutil
import signal
import sys

import psutil
import pytest

import hazebench
from hazebench.storage.errors import StoreWarning
from hazebench.storage.store import Status
from hazebench.storage.store.lease import StoreBusyError
from tests.commands import command
from tests.flows.processes import ended
from tests.flows.scripted import arguments, assert_same_store, evaluate, held, release
from tests.flows.stores import assert_same_scores, opened, picture, save

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are Linux's")

LOCAL = ("--no-prefect", "--workers", "1")

# Runs hazebench, and calls `strike` just before each change to a file of the store.
HOOKED = """
import errno, os, shutil, signal, sys
from hazebench.cli import main
busy, seen = False, []
def strike(event, path):
    {}
def hook(event, args):
    global busy
    changes = event in ("os.rename", "os.remove", "os.rmdir", "shutil.rmtree")
    if not busy and (changes or event == "open" and "x" in str(args[1])):
        path = str(args[event == "os.rename"])
        if "/store/" in path and "/locks/" not in path:
            busy = True
            try:
                strike(event, path)
            finally:
                seen.append(path)
                busy = False
sys.addaudithook(hook)
main()
"""


def hooked(family, strike, *words):
    return family.start([sys.executable, "-c", HOOKED.format(strike), *words])


def test_a_killed_driver_keeps_its_batches_and_leaves_no_process(family, dataset, undisturbed):
    driver = held(family, dataset, *LOCAL)
    driver.kill()
    family.assert_all_end()
    summary = evaluate(dataset, family.folder / "store")
    assert summary.reused > 0
    assert summary.computed > 0
    assert_same_store(family.folder / "store", undisturbed)


def test_the_store_survives_a_kill_at_every_moment_of_publishing(family, dataset, undisturbed):
    """A copy made between two changes is what a kill there leaves. The last moment is a kill."""
    folder = family.folder
    evaluate(dataset, folder / "store", methods=[])
    before, after = opened(folder / "store"), opened(undisturbed)
    strike = """
    if any(part in path for part in ("/scores/", "/score/", "/sheet", "/piece-")) or (
        event == "shutil.rmtree"
    ):
        shutil.copytree("store", f"moment-{len(seen):03}", ignore_dangling_symlinks=True)
    if "/runs/" in path:
        os.kill(os.getpid(), signal.SIGKILL)
    """
    words = [word for word in arguments(dataset, *LOCAL) if word != "--maps"]
    ended(hooked(family, strike, *words), -signal.SIGKILL)
    moments = [*sorted(folder.glob("moment-*")), folder / "store"]
    states = [opened(moment) for moment in moments]
    assert all(state.identical(before) or state.identical(after) for state in states)
    assert states[0].identical(before)
    assert states[-1].identical(after)
    compacting = [it for it in moments if not any(it.glob("ledger/datasets/set/piece-*"))]
    for moment in [moments[0], *moments[moments.index(compacting[-1]) - 12 :]]:
        evaluate(dataset, moment, maps=False)
        assert_same_scores(moment, undisturbed)
        assert os.listdir(moment / "ledger/drafts") == ["zarr.json"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_run_in_the_middle_of_an_image(family, dataset, undisturbed, number):
    driver = held(family, dataset, *LOCAL)
    os.killpg(driver.pid, number)
    ended(driver, 130)
    assert not family.alive()
    assert evaluate(dataset, family.folder / "store").reused > 0
    assert_same_store(family.folder / "store", undisturbed)


def test_a_second_run_is_refused_and_a_killed_worker_replaced(family, dataset, undisturbed):
    driver = held(family, dataset, *LOCAL)
    with pytest.raises(StoreBusyError, match=f"process {driver.pid}"):
        evaluate(dataset, family.folder / "store", methods=["dcp"])
    os.kill(int((family.folder / "held").read_text()), signal.SIGKILL)
    release(family)
    ended(driver, 0)
    assert_same_store(family.folder / "store", undisturbed)


def test_images_that_crash_hang_or_exhaust_a_worker_fail_alone(family, dataset, undisturbed):
    folder = family.folder
    shutil.copytree(dataset, folder / "set")
    for rows in (33, 34, 35):
        save(folder / f"set/hazy/s1x{rows}_1.png", picture(rows, (rows, 40)))
        save(folder / f"set/clear/s1x{rows}.png", picture(rows + 5, (rows, 40)))
    (folder / "sabotage").touch()
    words = arguments("set", "--no-prefect", "--timeout", "8", "--memory-limit", "800MB")
    output = ended(family.start(command(*words)), 1)
    assert all(cause in output for cause in ("SIGSEGV", "timed out after 8 s", "memory limit"))
    scores, expected = opened(folder / "store"), opened(undisturbed)
    assert (scores.status == Status.FAILED).sum() == 3 * 2
    assert scores.sel(image=expected.image).identical(expected)

    assert evaluate(folder / "set", folder / "store").counts["failed"] == 6
    assert evaluate(folder / "set", folder / "store", retry_failed=True).computed == 6


def test_a_full_disk_ends_the_run_with_its_cause(family, dataset, undisturbed):
    driver = held(family, dataset, *LOCAL)
    psutil.Process(driver.pid).rlimit(psutil.RLIMIT_FSIZE, (10, 10))  # writes now stop short
    release(family)
    assert "check its free space" in ended(driver, 1)
    assert not family.alive()
    assert evaluate(dataset, family.folder / "store").reused > 0
    assert_same_store(family.folder / "store", undisturbed)


def test_passing_storage_errors_are_retried(family, dataset, undisturbed):
    strike = """
    if event == "os.rename" and path not in seen:
        print("struck", flush=True)
        raise OSError(errno.EIO, "Input/output error")
    """
    assert "struck" in ended(hooked(family, strike, *arguments(dataset, *LOCAL)), 0)
    assert_same_store(family.folder / "store", undisturbed)


def test_a_damaged_piece_is_computed_again(family, dataset, undisturbed):
    driver = held(family, dataset, *LOCAL)
    driver.kill()
    family.assert_all_end()
    piece = next(family.folder.glob("store/ledger/datasets/set/piece-*"))
    piece.write_bytes(piece.read_bytes()[:-20])
    with pytest.warns(StoreWarning, match="1 of the saved pieces"):
        evaluate(dataset, family.folder / "store")
    assert_same_store(family.folder / "store", undisturbed)


@pytest.mark.parametrize("name", ["ledger/datasets/set/sheet", "scores/set/score/c/0/0/0"])
def test_the_ledger_and_the_published_scores_mend_each_other(
    tmp_path, dataset, undisturbed, name, recwarn
):
    store = shutil.copytree(undisturbed, tmp_path / "store")
    (store / name).write_bytes(b"damaged")
    assert hazebench.open_results(store).scores["set"].equals(opened(undisturbed))
    assert evaluate(dataset, store).computed == 0
    assert "damaged" in str(recwarn.pop(StoreWarning).message)
    assert_same_store(store, undisturbed)
