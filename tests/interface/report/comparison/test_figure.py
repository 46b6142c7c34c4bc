import base64
import io
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import hazebench
from hazebench import InputError
from hazebench.report.comparison.plan import plan_figure
from hazebench.report.comparison.views import Area, View, most_different
from hazebench.storage.store import Status, Store
from tests.flows.stores import picture, save
from tests.in_process import call, call_json
from tests.interface.report.stores import ODD_NAMES, publish, rooms

SAVED = ODD_NAMES[0]
TWO = "--method", SAVED, "--method", "dcp"


def drawn(folder, out, *options, status=0):
    """The facts of an SVG figure, its text, and its pictures in the order of drawing."""
    facts = call_json("figure", folder / "store", "-o", out / "f.svg", *options, status=status)
    svg = (out / "f.svg").read_text(encoding="utf-8")
    encoded = re.findall(r'data:image/png;base64,([^"]+)"', svg)
    pictures = [Image.open(io.BytesIO(base64.b64decode(it))).convert("RGB") for it in encoded]
    return facts, svg, [np.asarray(it) for it in pictures]


def test_the_pictures_are_the_pixels_that_were_scored(evaluated, tmp_path):
    options = *TWO, "--image", "s1_2", "--zoom", "20,8,12,6"
    facts, svg, pictures = drawn(evaluated, tmp_path, *options)
    hazy, saved, clear = (
        hazebench.read_image(evaluated / it)
        for it in ("set/hazy/s1_2.png", "saved0/s1_2.png", "set/clear/s1.png")
    )
    images = [hazy, saved, hazebench.dehaze("dcp", hazy).image, clear]
    for image, whole, enlarged in zip(images, pictures[::2], pictures[1::2], strict=True):
        np.testing.assert_array_equal(whole, image)
        np.testing.assert_array_equal(enlarged, image[8:14, 20:32])
    assert "crisp-edges" in svg or "pixelated" in svg
    psnr = [hazebench.score("psnr", it, reference=clear) for it in images[:3]]
    (row,) = facts["rows"]
    assert [it["scores"]["psnr"] for it in row["columns"][:3]] == pytest.approx(psnr)
    assert re.search(rf"<text[^>]*(700|bold)[^>]*>{max(psnr[1:]):.2f}<", svg)
    assert not re.search(rf"<text[^>]*(700|bold)[^>]*>{min(psnr[1:]):.2f}<", svg)
    assert ">a_b &amp; 50% #1<" in svg


def test_unless_named_the_images_are_a_methods_best_median_and_worst(evaluated, tmp_path):
    facts, *_ = drawn(evaluated, tmp_path, *TWO, "--of", SAVED, "--by", "psnr")
    scores = hazebench.open_results(evaluated / "store").scores["set"].score
    own = scores.sel({"method": SAVED, "metric": "psnr"})
    order = own.sortby(own, ascending=False).image.values
    assert [it["image"] for it in facts["rows"]] == [order[0], order[6], order[-1]]
    assert f"best, median and worst image of {SAVED} by psnr, among the 12" in facts["caption"]
    assert "dcp is a common reading" in facts["caption"]


def test_error_maps_share_one_scale(evaluated, tmp_path):
    *_, pictures = drawn(evaluated, tmp_path, *TWO, "--image", "s1_2", "--maps")
    clear, bar = pictures[6].astype(float), pictures[7][0].astype(int)
    errors = np.stack([np.abs(it - clear).mean(axis=2) for it in pictures[0:6:2]]).ravel()
    colours = np.stack(pictures[1:6:2]).reshape(-1, 1, 3)
    levels = np.abs(colours - bar).sum(axis=2).argmin(axis=1)
    slope = np.median(levels / errors.clip(1))
    assert np.abs(levels - (slope * errors).clip(max=255)).max() < 4


def test_a_method_without_a_transmission_is_named(evaluated, tmp_path):
    facts, *_ = drawn(evaluated, tmp_path, *TWO, "--image", "s1_2", "--maps", "transmission")
    assert facts["notes"] == [f"There is no transmission map of {SAVED}."]


def test_the_automatic_box_lies_where_the_results_differ():
    first = picture(1, (200, 300))
    second = first.copy()
    second[150:170, 40:70] = 0
    box = most_different([View(it, Area(0, 0, 200, 300)) for it in (first, second)], (200, 300))
    assert box.top <= 151 < 169 <= box.bottom
    assert box.left <= 41 < 69 <= box.right


@pytest.mark.parametrize(("width", "pixels"), [("one", 325), ("two", 687), ("50.8mm", 200)])
def test_widths(evaluated, tmp_path, width, pixels):
    options = *TWO, "--image", "s1_2", "--width", width, "--dpi", 100
    call("figure", evaluated / "store", "-o", tmp_path / "f.png", *options)
    with Image.open(tmp_path / "f.png") as image:
        assert image.width == pixels


def test_a_users_code_runs_only_when_the_command_names_it(evaluated, tmp_path):
    methods = hazebench.open_results(evaluated / "store").scores["set"].method.values
    (mine,) = (it for it in methods if "flat" in it)
    options = "--method", mine, "--image", "s1_2"
    facts, *_ = drawn(evaluated, tmp_path, *options, status=1)
    assert "--run" in facts["notes"][0]
    assert not (evaluated / "ran").exists()
    *_, pictures = drawn(evaluated, tmp_path, *options, "--run", f"{evaluated}/mine.py:flat")
    assert not pictures[1].any()


def test_a_changed_file_is_not_shown_above_its_old_score_and_a_crop_keeps_its_place(tmp_path):
    for scene in range(3):
        clear = picture(scene, (96, 128))
        hazy = clear // 2 + 100
        for name, image in {
            "set/clear": clear,
            "set/hazy": hazy,
            "cut": (clear // 4 * 3 + 40)[:88, :120],
            "own": clear // 2,
        }.items():
            save(tmp_path / name / f"{scene}.png", image)
    outputs = {it: tmp_path / it for it in ("cut", "own")}
    quick = {"prefect": False, "workers": 1, "metrics": "psnr"}
    hazebench.evaluate(tmp_path / "set", tmp_path / "store", outputs=outputs, **quick)
    shutil.copy(tmp_path / "own/0.png", tmp_path / "own/1.png")
    facts, _, pictures = drawn(
        tmp_path, tmp_path, "--image", "1.png", "--zoom", "8,16,10,10", status=1
    )
    assert [it["shown"] for it in facts["rows"][0]["columns"]] == [True, True, False, True]
    np.testing.assert_array_equal(pictures[3], pictures[5] // 4 * 3 + 40)
    assert "Shown at their place in the input: cut" in facts["caption"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--image", "s1_3.png"], "no image 's1_3.png'"),
        (["--zoom", "30,0,20,5"], "reaches outside"),
        (["--zoom", "1,2,3"], "column,row,width,height"),
        (["--zoom", "auto", "--zoom", "auto"], "2 times for 3 rows"),
        (["--image", "s1_2", "--of", "dcp"], "leave them out"),
        (["--width", "wide"], "--width cannot"),
        (["--label", "dcp=cap"], "would be called"),
        (["-o", "figure.gif"], "name a .pdf"),
    ],
)
def test_refusals_write_nothing(evaluated, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        call("figure", evaluated / "store", *options, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_dataset_shown_is_one_that_has_the_scores_asked_for(tmp_path):
    real = rooms(name="real")
    real.cells.status[..., 1] = Status.NOT_APPLICABLE
    store = Store(publish(tmp_path / "s", real, rooms(name="synthetic")).location)
    assert plan_figure(store).datasets[0].name == "real"
    assert plan_figure(store, metrics=["psnr"]).datasets[0].name == "synthetic"
