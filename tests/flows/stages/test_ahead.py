"""Work that a run does ahead of its batches, and work that it does only once."""

import pickle
import subprocess
import sys
from collections import Counter

import hazebench
from benchmarks.driver import measured
from hazebench.flows.benchmark.columns import resolve_columns
from hazebench.flows.benchmark.description import Benchmark
from hazebench.flows.cluster.warming import Warming
from hazebench.flows.stages import computing, evaluation
from hazebench.flows.stages.reading_ahead import ReadAhead
from hazebench.storage.store.fingerprints import digest_at, fingerprints
from hazebench.tasks.batch import reading
from hazebench.tasks.haze import haziness
from tests.flows.processes import until
from tests.flows.stores import make_outputs, make_set, picture, save

KERNELS_AFTER_WARMING = """
import gc, numba, sys, hazebench
from hazebench.flows.benchmark.columns import resolve_columns
from hazebench.flows.benchmark.description import Benchmark
from hazebench.flows.stages.computing import warm_ups_for
from hazebench.tasks.batch.warming import warm_up

def loaded():
    kernels = (it for it in gc.get_objects() if type(it) is numba.core.registry.CPUDispatcher)
    return {(it.__name__, str(each)) for it in kernels for each in it.signatures}

columns = resolve_columns(Benchmark(store="", datasets=[], methods=["dcp"]), ())
for call in warm_ups_for(columns, None):
    warm_up(call)
before, image = loaded(), hazebench.dehaze("dcp", sys.argv[1]).image
for metric in columns.recipe.metrics:
    hazebench.score(metric, image, reference=sys.argv[1], hazy=sys.argv[1])
assert len(before) > 10 and loaded() == before, loaded() - before
"""


def labels(calls):
    return [
        it.args[0].label if hasattr(it, "args") else "checks" for it in map(pickle.loads, calls)
    ]


def test_warming_leaves_no_kernel_to_compile(dataset):
    image = dataset / "hazy/s0_2.png"
    subprocess.run([sys.executable, "-c", KERNELS_AFTER_WARMING, image], check=True)


def test_users_code_sees_no_made_up_picture():
    methods = ["dcp", "tests/flows/plugin.py:dim", "tests/flows/plugin.py:dim+plausible"]
    benchmark = Benchmark(store="", datasets=[], methods=methods, metrics=["psnr"])
    columns = resolve_columns(benchmark, ())
    assert labels(computing.warm_ups_for(columns, None)) == ["checks", "dcp", "psnr"]


def test_only_columns_with_work_are_warmed(dataset, tmp_path, monkeypatch):
    begun = []
    monkeypatch.setattr(Warming, "begin", lambda _, calls: begun.append(labels(calls)))
    for methods, metrics in ((["dcp"], ["psnr"]), (["dcp", "cap"], ["psnr"]), ([], ["psnr", "df"])):
        options = {"methods": methods, "metrics": metrics, "prefect": False, "workers": 1}
        hazebench.evaluate(dataset, store=tmp_path / "store", **options)
    assert begun == [["dcp", "psnr"], ["cap", "psnr"], ["df"]]


def test_a_file_that_changes_after_it_was_read_ahead_is_read_again(tmp_path):
    files, ahead = [str(tmp_path / f"{it}.png") for it in range(2)], ReadAhead()
    for number, file in enumerate(files):
        save(file, picture(number))
    with ahead.reading(files):
        until(lambda: len(ahead._read) == 2, "both files are read")
    kept = ahead._read[files[0]]
    save(files[1], picture(2, (20, 30)))
    found = fingerprints(files, {}, lambda *_: None, ahead.read)
    assert found[files[0]] is kept
    assert found[files[1]][1:4] == (digest_at(files[1]), 20, 30)


def test_each_file_is_decoded_and_measured_once_however_many_share_it(tmp_path, monkeypatch):
    dataset, calls = make_set(tmp_path / "set", scenes=2, hazes=3), Counter()
    outputs = {f"net{it}": make_outputs(tmp_path / f"{it}", dataset, it / 10) for it in (7, 8, 9)}

    def count(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: calls.update([name]) or original(*a, **k))

    count(reading, "decode_image")
    count(haziness, "hybrid_median")
    monkeypatch.setattr(evaluation, "compute", lambda *it: computing.compute_here(*it[:2]))
    hazebench.evaluate(dataset, store=tmp_path / "store", outputs=outputs, prefect=False, workers=1)
    assert calls == dict.fromkeys(["decode_image", "hybrid_median"], 2 + 6 + 3 * 6)


def test_the_benchmarks_can_meter_a_flow_runs_stages(dataset, tmp_path, prefect_api, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    run = measured(datasets=dataset, store=tmp_path / "store", metrics=["psnr"], watch=False)
    assert run.counts["computed"] == 8 * 2
    assert list(run.driver) == ["find_source", "plan", "score", "publish"]
