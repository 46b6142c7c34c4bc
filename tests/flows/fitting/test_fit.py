import json
import shutil
import urllib.request

import numpy as np
import pytest

import hazebench
from hazebench.flows.benchmark.arguments import benchmark_from
from hazebench.flows.fitting.fit import fit_within
from hazebench.flows.fitting.records import fit_of
from hazebench.flows.stages.evaluation import planned
from hazebench.flows.stages.runtime import Runtime
from hazebench.report.page import write_report
from hazebench.report.sweeps.sections import sweep_sections
from hazebench.report.text import to_json
from hazebench.storage.store import Store
from tests.commands import run
from tests.flows.stores import make_set, opened, picture, save
from tests.in_process import call, call_json
from tests.shared_data import DATA, needs_shared
from tests.twins import decision as twin

OUTCOMES = ("tp", "fn", "tn", "fp")


def counts(record):
    return tuple(record[name] for name in OUTCOMES)


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    """A paired set, an unpaired one with its flaws, a folder of clear images and a test set."""
    root = tmp_path_factory.mktemp("camera")
    make_set(root / "paired", scenes=4, hazes=3)
    for number in range(4):
        day = f"day{number // 2}"
        save(root / f"frames/hazy/{day}/a{number}.png", picture(10 + number) // 2 + 110)
        save(root / f"frames/clear/{day}/b{number + 50}.png", picture(20 + number))
    save(root / "frames/clear/day0/night.png", picture(0) * 0)
    (root / "frames/hazy/day0/cut.png").write_bytes(b"no image")
    save(root / "sunny/new.png", picture(30))
    shutil.copy(root / "paired/clear/s0.png", root / "sunny/copy.png")
    make_set(root / "later", scenes=2, first=40)
    arguments = ["fit", "paired", "frames", "--clear", "sunny", "--test", "later", "--store", "s"]
    arguments += ["-m", "hde", "-m", "df", "--combine", "--workers", 1, "--no-prefect"]
    return root, arguments, call_json(*arguments, cwd=root, status=1)


def test_each_image_counts_once_and_the_value_is_the_best(camera):
    root, _, (hde, df, combined) = camera
    hazy = [*root.glob("paired/hazy/*"), *root.glob("frames/hazy/*/a*")]
    clear = [*root.glob("paired/clear/*"), *root.glob("frames/clear/*/b*"), root / "sunny/new.png"]
    labels = [True] * len(hazy) + [False] * len(clear)
    scores = [hazebench.score("hde", path) for path in hazy + clear]
    objective = fit_of(Store(root / "s").sweep("fit-hde")).objective
    assert hde["decision_value"] == pytest.approx(twin.best(scores, labels, objective), abs=1e-12)
    assert counts(hde) == twin.counts(scores, labels, hde["decision_value"])
    assert counts(hde["published"]) == twin.counts(scores, labels, 0.8811)
    assert (hde["failed"], hde["undefined"], hde["repeated"], df["undefined"]) == (1, 1, 1, 0)
    assert [it["dataset"] for it in hde["datasets"]] == ["frames", "paired", "sunny"]
    assert sum(counts(hde["test"])) == 6
    assert (combined["basis"], combined["published"]) == ("cross_validated", None)


def test_a_second_run_computes_nothing_and_prints_its_tables(camera):
    root, arguments, (hde, *_) = camera
    done = call(*arguments, "--plot", "fit.svg", cwd=root, status=1)
    assert "\n0 cells computed" in done.stderr
    assert f"hde: hazy above {hde['decision_value']:.4f} (95% interval" in done.stdout
    assert "1 failed, 1 undefined, 1 with the content of another file" in done.stdout
    assert "later (test)" in done.stdout
    assert "decision value of combined" in (root / "fit.svg").read_text()


def test_the_sweep_opens_in_plain_xarray_and_holds_the_whole_fit(camera):
    root, _, records = camera
    for record in records:
        sweep = opened(root / "s", f"sweeps/{record['sweep']}")
        assert sweep.fitted_value == record["decision_value"]
        assert (
            sweep.figures.sel(part="(all)", basis=record["basis"], figure="accuracy")
            == record["accuracy"]
        )
        stored = json.loads(to_json(fit_of(Store(root / "s").sweep(record["sweep"])).as_dict()))
        assert stored.items() <= record.items()
    sweep = opened(root / "s", "sweeps/fit-hde")
    at_fit = sweep.sel(decision_value=sweep.fitted_value)
    assert counts(at_fit) == counts(records[0])
    assert at_fit.accuracy == sweep.accuracy.max()


def test_the_report_shows_each_fit(camera, tmp_path):
    write_report(Store(camera[0] / "s"), str(tmp_path / "report.html"), pictures=False)
    page = (tmp_path / "report.html").read_text()
    assert all(f"<h2>Fit: {name}</h2>" in page for name in ("hde", "df", "combined"))
    assert page.count("The ROC curve") >= 3
    assert page.count("The hazy and the clear images by score") >= 3
    assert "data:image/jpeg" not in page


def test_the_report_pictures_the_misclassified_images(camera):
    store = Store(camera[0] / "s")
    mistakes = fit_of(store.sweep("fit-df")).mistakes
    (section,) = [it for it in sweep_sections(store, True) if it.title == "Fit: df"]
    pictures = section.blocks[-1].pictures
    assert mistakes
    assert [it.caption.partition(":")[0] for it in pictures] == [it.image for it in mistakes]
    assert all(it.picture.address.startswith("data:image/jpeg") for it in pictures)


def test_scenes_may_be_folders_and_false_alarms_limited(camera, tmp_path):
    store = shutil.copytree(camera[0] / "s", tmp_path / "s")
    options = {"scenes": "folders", "max_fpr": 0, "name": "days", "prefect": False}
    (fit,) = hazebench.fit(camera[0] / "frames", store, **options)
    assert (fit.scenes, fit.tn, fit.fp) == (2, 4, 0)
    assert hazebench.open_results(store).sweeps["days-hde"].objective == "tpr"


def test_an_evaluation_can_fit_its_own_scores(camera, tmp_path):
    store = shutil.copytree(camera[0] / "s", tmp_path / "s")
    benchmark = benchmark_from(camera[0] / "paired", store, metrics="hde")
    with Runtime(benchmark.cluster, None, False) as runtime, planned(benchmark, runtime) as it:
        it.compute()
        (fit,) = fit_within(it)
    assert (fit.tp + fit.fn, fit.tn + fit.fp, fit.scenes) == (12, 4, 4)


def test_a_fit_runs_as_a_prefect_flow(camera, prefect_api, tmp_path):
    store = shutil.copytree(camera[0] / "s", tmp_path / "s")
    env = {"PREFECT_API_URL": prefect_api, "PREFECT_HOME": str(tmp_path / "prefect")}
    run("fit", camera[0] / "paired", "--store", store, env=env)
    query = json.dumps({"flows": {"name": {"any_": ["hazebench-fit"]}}}).encode()
    request = urllib.request.Request(
        f"{prefect_api}/flow_runs/filter", query, {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        runs = json.load(answer)  # other tests share the server
    (flow_run,) = (it for it in runs if it["parameters"]["benchmark"]["store"] == str(store))
    assert flow_run["state_type"] == "COMPLETED"
    assert flow_run["parameters"]["benchmark"]["datasets"][0]["path"] == str(camera[0] / "paired")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"datasets": "paired/hazy"}, "no clear images, only 12 hazy.*--clear DIR"),
        ({"clear": "sunny"}, "no hazy images, only 2 clear"),
        ({"datasets": "paired/clear"}, "no hazy images, only 4 clear"),
        ({"datasets": "paired/hazy", "test": "later"}, "no clear images"),
        ({"datasets": "paired", "metrics": "psnr"}, "psnr needs the reference"),
        ({"datasets": "paired", "combine": True}, "at least two metrics"),
        ({"datasets": "paired", "test": "paired"}, "both to fit and to test"),
        ({"datasets": "paired", "clear": "later"}, "holds both hazy and clear"),
        ({"datasets": "paired", "scenes": "folder"}, "did you mean 'folders'"),
        ({}, "Name a dataset"),
    ],
)
def test_a_mistake_is_refused_before_the_store_is_made(camera, monkeypatch, options, message):
    monkeypatch.chdir(camera[0])
    with pytest.raises(hazebench.InputError, match=message):
        hazebench.fit(store="refused", prefect=False, **options)
    assert not (camera[0] / "refused").exists()


def test_tables_fit_their_own_columns_and_run_no_code(tmp_path):
    (tmp_path / "a.csv").write_text("label,HDE,x.py:f\nhazy,0.9,5\nhazy,,7\nclear,0.7,1\n")
    (tmp_path / "b.csv").write_text("x.py:f,hde,label\n2,0.85,hazy\n")
    (tmp_path / "x.py").write_text("raise SystemExit(7)")
    arguments = ("fit", "--scores", "a.csv", "--test", "b.csv", "--no-prefect", "--format", "csv")
    lines = [line.split(",")[:9] for line in call(*arguments, cwd=tmp_path).stdout.splitlines()]
    assert ["hde", "a", "fit", "published", "0.8811", "1", "0", "1", "0"] in lines
    assert ["x.py:f", "b", "test", "fitted", "3.0", "0", "1", "0", "0"] in lines
    with pytest.raises(hazebench.InputError, match=r"only 1 hazy.*rows labelled clear"):
        hazebench.fit(scores=tmp_path / "b.csv", store=tmp_path / "s", prefect=False)
    with pytest.raises(hazebench.InputError, match="no column 'hed'; did you mean 'hde'"):
        hazebench.fit(scores=tmp_path / "a.csv", metrics="hed", prefect=False)
    assert not (tmp_path / "s").exists()


@needs_shared
def test_the_published_reside_scores_give_the_papers_table_and_better():
    table = DATA / "expected" / "reside_published_scores.csv"
    fits = hazebench.fit(scores=table, combine=True, prefect=False)
    published = {it.metric: (it.published.tp, it.published.tn) for it in fits if it.published}
    assert published == {"hde": (929, 507), "fade": (863, 446), "df": (242, 508)}  # Table A1
    assert fits["hde"].tp + fits["hde"].tn == 1462
    assert fits["combined"].cross_validated.accuracy >= 0.94


@needs_shared
def test_four_public_sets_fit_in_one_command_and_only_once(tmp_path):
    sets = [DATA / name for name in ("frida2", "HazeRD", "Dense_Haze_NTIRE19", "RESIDE")]
    (first,) = call_json("fit", *sets, "--store", tmp_path / "s", "--workers", 1, "--no-prefect")
    again = hazebench.fit(sets[::-1], tmp_path / "s", prefect=False)
    assert (first["tp"] + first["fn"], first["tn"] + first["fp"]) == (91, 35)
    assert again.summary.computed == 0
    assert json.loads(to_json(again[0].as_dict())).items() <= first.items()
    assert np.isclose(opened(tmp_path / "s", "sweeps/fit-hde").accuracy.max(), first["accuracy"])
