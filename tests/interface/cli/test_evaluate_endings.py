"""What `evaluate` prints last, and its use of a stored fit."""

import pytest

import hazebench
from hazebench import InputError
from tests.flows.stores import make_set
from tests.in_process import call, call_json

QUICK = "--no-prefect", "--workers", 1


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    make_set(folder / "set", scenes=5)
    metrics = "-m", "hde", "-m", "df", "--combine"
    call("fit", "set", "--store", "s", *metrics, *QUICK, cwd=folder)
    return folder


def test_a_leaderboard_ends_the_text_and_json_keeps_its_keys(fitted):
    options = "evaluate", "set", "--store", "t", "--method", "dcp", "-m", "psnr", *QUICK
    text = call(*options, cwd=fitted).stdout
    assert text.startswith("30 cells computed")
    assert text.endswith(call("table", "t", "--format", "brief", cwd=fitted).stdout)
    assert list(call_json(*options, cwd=fitted)) == ["computed", "reused", "failed", "warnings"]


def test_hde_takes_the_value_that_classify_takes(fitted):
    value = hazebench.Classifier.of(store=fitted / "s", metrics="hde").rule.decision_value
    methods = ["hde", "HDE:strength=0.5+Plausible", "hde:decision=0"]
    options = {"methods": methods, "metrics": "psnr", "prefect": False, "workers": 1}
    hazebench.evaluate(fitted / "set", fitted / "other", fit_store=fitted / "s", **options)
    found = hazebench.open_results(fitted / "other").scores["set"].method.values[2:]
    named = {f"hde:decision={value}", f"hde:strength=0.5,decision={value}+plausible"}
    assert set(found) == {*named, "hde:decision=0"}
    own = "--method", "hde", "-m", "psnr", "--fit", "fit-hde"
    done = call("evaluate", "set", "--store", "s", *own, *QUICK, cwd=fitted)
    assert f"By the fit fit-hde, hde runs with decision={value}." in done.stderr


@pytest.mark.parametrize(
    ("method", "fit", "message"),
    [
        ("dcp", "fit-hde", "add --method hde"),
        ("hde:decision=0.5", "fit-hde", "no value of its own"),
        ("hde", "fit-df", "no fit of hde"),
        ("hde", "fit-combined", "combines several"),
        ("hde", "night", "no fit 'night'"),
    ],
)
def test_a_fit_that_cannot_serve_is_refused(fitted, method, fit, message):
    with pytest.raises(InputError, match=message):
        call("evaluate", "set", "--store", "s", "--method", method, "--fit", fit, cwd=fitted)
