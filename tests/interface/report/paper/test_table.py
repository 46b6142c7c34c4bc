import csv
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import hazebench
from hazebench import InputError, StorageError
from hazebench.storage.errors import StoreWarning
from hazebench.storage.store import Status, Store
from tests.in_process import call, call_json
from tests.interface.report.stores import AWKWARD, awkward, publish, rooms, sheet_of

HEADER = "method,dataset,metric,value\n"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    halls = rooms(("hazy", "reference", "good", "new", "poor"), name="halls", scenes=3)
    return publish(tmp_path_factory.mktemp("paper") / "s", rooms(), halls).location


def cells(store, *options):
    """The Markdown table's cells by row name, and its caption."""
    table, caption = call("table", store, "--paper", "--format", "markdown", *options).stdout.split(
        "\n\n"
    )
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()]
    return {row[0]: row[1:] for row in rows if row[0] != ":--"}, caption


def of_psnr(folder, columns, *options):
    """From each method's scores. Every image is a scene."""
    sheet = sheet_of(np.array(list(columns.values())).T[..., None], list(columns), ["psnr"])
    rows, caption = cells(publish(folder / "s", sheet).location, *options)
    return {name: it[0] for name, it in rows.items() if name != "Method"}, caption


def quoting(folder, rows):
    (folder / "rivals.csv").write_text(HEADER + rows, encoding="utf-8")
    return "--published", folder / "rivals.csv"


def test_records_hold_the_means_and_ranks_of_the_scores(store):
    records = call_json("table", store, "--paper", "--dataset", "rooms")
    assert {tuple(it) for it in records} == {
        ("method", "dataset", "group", "metric", "mean", "rank")
    }
    means = rooms().cells.score.mean(axis=0)
    for k, (metric, sign) in enumerate((("hde", 1), ("psnr", -1), ("ssim", -1))):
        own = {it["method"]: it for it in records if it["metric"] == metric}
        rivals = [own[it] for it in ("good", "twin", "poor")]
        assert [it["mean"] for it in rivals] == pytest.approx(means[2:, k], rel=1e-12)
        assert [it["rank"] for it in rivals] == stats.rankdata(sign * means[2:, k]).tolist()
        assert own["hazy"]["rank"] is None
    text = call("table", store, "--paper", "--dataset", "rooms", "--format", "csv")
    assert [float(it["mean"]) for it in csv.DictReader(io.StringIO(text.stdout))] == [
        it["mean"] for it in records
    ]
    assert "rooms (36 images)" in text.stderr


def test_rows_and_columns_follow_the_options(store):
    options = ["--dataset", "rooms", "--dataset", "halls", "-m", "hde", "-m", "psnr"]
    rows, caption = cells(
        store, *options, "--method", "poor", "--method", "new", "--method", "good"
    )
    assert list(rows) == ["Method", "hazy", "poor", "new", "good"]
    assert rows["Method"] == ["rooms hde ↓", "rooms psnr ↑", "halls hde ↓", "halls psnr ↑"]
    assert rows["new"][:2] == ["–", "–"]
    assert "halls: too few scenes for a test" in caption
    assert "reference" in cells(store, "--method", "good", "--method", "reference")[0]


def test_transposing_keeps_every_cell(store):
    plain, _ = cells(store)
    text = call("table", store, "--transpose", "--format", "markdown").stdout.split("\n\n")[0]
    head, _, *rows = (line[2:-2].split(" | ") for line in text.splitlines())
    assert [it[0] for it in rows] == ["halls", "", "", "rooms", "", ""]
    assert all([row[at] for row in rows] == plain[head[at]] for at in range(2, len(head)))


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("-m psnr", [2]),
        ("-m psnr -m ssim", [2, 2]),
        ("-m psnr --group-by scene", [3, 12]),
        ("-m psnr -m ssim --group-by scene --dataset halls", [2, 2, 2]),
    ],
)
def test_rules_part_a_transposed_table_into_sections_of_several_rows(store, options, rows):
    text = call("table", store, "--transpose", "--format", "latex", *options.split()).stdout
    assert [it.count(r"\\") for it in text.split(r"\midrule")[1:]] == rows


def test_only_the_chosen_datasets_are_read_though_all_names_hold(store, tmp_path, monkeypatch):
    read, scores_group = [], Store.scores_group
    monkeypatch.setattr(Store, "scores_group", lambda *it: read.append(it[1]) or scores_group(*it))
    options = "--dataset", "rooms", "--label", "new=New", "--label", "halls=Halls"
    rows, _ = cells(store, *options, *quoting(tmp_path, "Net,halls,psnr,30\n"))
    assert read == ["rooms"]
    assert list(rows) == ["Method", "hazy", "good", "poor", "twin"]


def test_the_names_of_damaged_scores_come_from_the_ledger(tmp_path):
    store = Store(publish(tmp_path / "s", rooms()).location)
    whole = store.labels("rooms")
    assert whole == (store.scores("rooms").methods, ["hde", "psnr", "ssim"])
    shutil.rmtree(tmp_path / "s/scores/rooms/method/c")
    with pytest.warns(StoreWarning):
        assert store.labels("rooms") == whole


def test_a_label_never_hides_a_metrics_settings(tmp_path):
    sheet = sheet_of(np.ones((1, 1, 2)), ["a"], ["psnr", "psnr:channel=y"])
    store = publish(tmp_path / "s", sheet).location
    assert "Settings" not in cells(store, "--label", "psnr=PSNR")[1]
    assert "PSNR is psnr:channel=y." in cells(store, "--label", "psnr:channel=y=PSNR")[1]


def test_rounding_gives_no_lead_over_a_higher_quoted_number(tmp_path):
    quoted = quoting(tmp_path, "Net,rooms,psnr,20.008\n")
    rows, _ = of_psnr(tmp_path, {"a": [20.006], "b": [19]}, *quoted)
    assert rows == {"Net‡": "**20.008**", "a": "**20.01**†", "b": "<ins>19.00</ins>"}


@pytest.mark.parametrize("lead", [0.05, 3])
def test_the_best_is_marked_unless_the_paired_test_puts_it_ahead(tmp_path, lead):
    second = 20 + np.arange(8.0)
    best = second + lead + np.resize([0.5, -0.5], 8)
    rows, _ = of_psnr(tmp_path, {"hazy": second + 10, "a": second, "b": best})
    sign = "†" * bool(stats.ttest_rel(best, second).pvalue >= 0.05)
    assert bool(sign) == (lead < 1)
    assert rows == {"hazy": "33.50", "a": "<ins>23.50</ins>", "b": f"**{23.5 + lead:.2f}**{sign}"}


def test_equal_print_is_marked_alike_and_a_lone_method_not_at_all(tmp_path):
    rows, _ = of_psnr(tmp_path, {"a": [20.001], "b": [20.002], "c": [19], "d": [18]})
    assert rows == {"a": "**20.00**†", "b": "**20.00**†", "c": "<ins>19.00</ins>", "d": "18.00"}
    assert cells(tmp_path / "s", "--method", "c")[0]["c"] == ["19.00"]


def test_a_mean_over_other_images_is_told_and_never_wins(tmp_path):
    gap = np.nan
    columns = {
        "hazy": [gap, 10, 10, 10, 10, 10],
        "a": [20, 20, 20, 20, 20, 50],
        "b": [21, 21, 21, 21, 21, gap],
        "stalled": [40, gap, gap, gap, gap, gap],
        "dead": [gap] * 6,
    }
    rows, caption = of_psnr(tmp_path, columns)
    assert rows == {
        "hazy": "(10.00)",
        "a": "<ins>20.00</ins>",
        "b": "**21.00**",
        "dead": "–",
        "stalled": "(40.00)",
    }
    assert "over the 5 of 6 images" in caption
    assert "stalled is over 1 of 6 images" in caption


def test_the_caption_has_what_a_reviewer_needs(tmp_path):
    warning = {"kind": "swapped", "dataset": "rooms", "method": "good", "message": "Red is blue."}
    store = publish(tmp_path / "s", replace(rooms(), warnings=[warning])).location
    rows, caption = cells(store, "--label", "good=Ours")
    assert r"Ours (\!)" in rows
    wanted = ["36 images", "SSIM convention: rgb", "Alignment: none", "for Ours: Red is blue."]
    assert all(it in caption for it in [*wanted, f"hazebench {hazebench.__version__}"])
    assert "Red is blue." in call("table", store, "--paper", "--format", "json").stderr


def test_labels_may_hold_equals_signs_and_tell_a_method_from_a_metric(tmp_path):
    store = publish(tmp_path / "s", rooms(("hazy", "reference", "hde", "hde:decision=0"))).location
    labels = ["metric:hde=Density", "hde=HDE [3]", "hde:decision=0=a=b", "rooms=Set"]
    records = call_json("table", store, "-m", "hde", *(f"--label={it}" for it in labels))
    assert [it["method"] for it in records] == ["hazy", "HDE [3]", "a=b"]
    assert {(it["dataset"], it["metric"]) for it in records} == {("Set", "Density")}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--label", "god=Ours"], "did you mean 'good'"),
        (["--label", "good"], "NAME=TEXT"),
        (["--label", "good= "], "no text"),
        (["--label", "good=poor"], "would be called 'poor'"),
        (["--group-by", "scene", "--label", "1=2"], "would be called '2'"),
        (["--paper", "--method", "god"], "did you mean 'good'"),
        (["--paper", "--format", "brief"], "no form brief"),
        (["--group-by", "weather"], "no manifest's column"),
    ],
)
def test_refusals(store, options, message):
    with pytest.raises(InputError, match=message):
        call("table", store, *options)


def test_quoted_numbers_keep_their_digits_and_are_ranked_but_not_tested(store, tmp_path):
    rivals = "Net,Rooms,PSNR,30.5\nnet,rooms,ssim,0.10\ngood,rooms,psnr,1\nNet,halls,psnr,–\n"
    options = *quoting(tmp_path, rivals), "--dataset", "rooms", "-m", "psnr", "-m", "ssim"
    rows, caption = cells(store, *options)
    assert (rows["Net‡"], rows["good‡"]) == (["**30.5**", "0.10"], ["1", "–"])
    assert "†" not in "".join(it[0] for it in rows.values())
    assert "left out of tests" in caption
    alone, _ = cells(store, *options[2:])
    assert [rows[it][1] for it in alone] == [it[1] for it in alone.values()]
    records = call_json("table", store, *options)
    assert [(it["quoted"], it["rank"]) for it in records if it["mean"] == 30.5] == [(True, 1)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Net,rooms,ssim,98.4\n", "line 2: .*divide it by 100"),
        ("Net,room,psnr,30\n", "line 2: .*did you mean 'rooms'"),
        ("Net,rooms,lpips,0.1\n", "no metric 'lpips'"),
        ("Net,rooms,psnr,30\nNET,rooms,psnr,31\n", "line 3: .* at .*line 2"),
        ("Net,rooms,psnr,30 dB\n", "line 2: .*not a number"),
        ("Net,rooms,psnr,inf\n", "no finite number"),
        (",rooms,psnr,30\n", "method is empty"),
        ("", "no values"),
    ],
)
def test_quoted_numbers_that_cannot_be_right_are_refused(store, tmp_path, rows, message):
    with pytest.raises((InputError, StorageError), match=message):
        call("table", store, *quoting(tmp_path, rows))


def test_quoted_numbers_from_a_spreadsheet_with_decimal_commas(store, tmp_path):
    text = "Rivals\r\nValue;Metric;Data set;Model\r\n0,980;SSIM ↑;rooms;Réseau\r\n"
    (tmp_path / "r.csv").write_text(text, encoding="utf-16")
    rows, _ = cells(store, "--published", tmp_path / "r.csv", "--dataset", "rooms", "-m", "ssim")
    assert rows["Réseau‡"] == ["**0.980**"]


def test_groups_have_their_own_means_and_quoted_numbers_stay_with_the_whole(tmp_path):
    images = [f"hazy/{scene}_0.8_{beta}.png" for scene in range(12) for beta in (0.2, 0.04, 0.1)]
    sheet = rooms(name="SOTS-outdoor", images=images)
    store = publish(tmp_path / "s", sheet).location
    options = "--group-by", "level", "-m", "psnr", "--method", "good"
    records = call_json("table", store, *options)
    psnr = sheet.cells.score[:, 2, 1]
    assert [(it["group"], it["mean"]) for it in records if it["method"] == "good"] == [
        (f"beta {beta}", pytest.approx(psnr[at::3].mean()))
        for at, beta in ((1, 0.04), (2, 0.1), (0, 0.2))
    ]
    rows, caption = cells(store, *options, *quoting(tmp_path, "Net,SOTS outdoor,psnr,30\n"))
    assert rows["Net‡"] == ["**30**", "–", "–", "–"]
    assert "beta 0.04: 12" in caption


def test_a_metric_that_does_not_apply_has_no_column_and_a_note(tmp_path):
    real = rooms(name="real")
    real.cells.status[..., 1] = Status.NOT_APPLICABLE
    store = publish(tmp_path / "s", rooms(), real).location
    done = call("table", store, "--paper", "-m", "psnr", "-m", "hde")
    assert done.stdout.splitlines()[1].split()[1::2] == ["hde", "psnr", "hde"]
    assert "real has no column of psnr" in done.stderr


def test_names_stay_text_in_every_form(tmp_path):
    store = publish(tmp_path / "s", awkward()).location
    text = {
        it: call("table", store, "--paper", "--format", it).stdout
        for it in ("text", "markdown", "csv")
    }
    assert "\x1b" not in text["text"] + text["markdown"]
    assert "<img" not in text["markdown"]
    assert "'=SUM(A1)" in text["csv"]
    assert {it["method"] for it in call_json("table", store, "--paper")} == {"hazy", *AWKWARD}
    page = hazebench.open_results(store)._repr_html_()
    assert "<img" not in page
    assert "&lt;/script&gt;" in page


def test_the_frame_and_the_notebook_show_the_same_table(store):
    results = hazebench.open_results(store)
    frame = results.table(datasets="rooms", metrics=["psnr"]).set_index("method")
    good = frame.loc["good"]
    assert good["mean"] == pytest.approx(rooms().cells.score[:, 2, 1].mean())
    assert good["low"] < good["mean"] < good["high"]
    assert (good["count"], frame.loc["poor", "rank"]) == (36, 3)
    assert "rooms (36 images)" in frame.attrs["caption"]
    assert f"{good['mean']:.2f}" in results._repr_html_()


def test_an_empty_store_has_a_summary(tmp_path):
    assert "no scores yet" in hazebench.open_results(publish(tmp_path / "s").location)._repr_html_()
