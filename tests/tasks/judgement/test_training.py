"""The weights of the shipped fit, and the scripts that make and judge it."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import haze_probability as script
from benchmarks import learning
from hazebench.tasks.errors import InputError
from hazebench.tasks.judgement import training
from hazebench.tasks.judgement.training import Source
from tests.flows.stores import picture, save


def source(name, hazy, clear, number=0):
    """Its first feature is its number, and its second 1 for a twin and else 0."""
    labels = np.arange(hazy + clear) < hazy
    forms = np.tile([number, 0.0], (labels.size, len(training.FORMS), 1))
    return Source(name, labels, forms, np.tile([number, 1.0], (clear, len(training.FORMS), 1)))


def test_classes_and_sources_weigh_as_stated_whatever_their_sizes():
    sources = [source("a", 3, 30, 0), source("b", 20, 2, 1), source("clear only", 0, 7, 2)]
    features, hazy, weights = training.weighted_rows(sources)
    number, twin = features[:, 0].astype(int), features[:, 1] == 1
    assert hazy[twin].all()
    sorts = ~hazy, hazy & ~twin, twin
    totals = [np.bincount(number[it], weights[it], 3) for it in sorts]
    np.testing.assert_allclose(totals, [[0.2, 0.2, 0.1], [0.125, 0.125, 0], [0.1, 0.1, 0.05]])
    with pytest.raises(InputError, match="No source has hazy pictures"):
        training.fitted(sources[2:])


def test_each_corner_is_a_mirrored_upright_part():
    levels = np.arange(8 * 12 * 3).reshape(8, 12, 3)
    parts = levels[:6, :9], levels[:6, 3:], levels[2:, :9], levels[2:, 3:]
    for number, part in enumerate(parts):
        np.testing.assert_array_equal(training.FORMS[f"corner {number}"][0](levels), part[:, ::-1])


def test_a_source_has_no_part_in_the_fit_that_judges_it():
    random = np.random.default_rng(0)
    sources = [source(name, 6, 6) for name in "abc"]
    sources = [replace(it, forms=random.normal(size=it.forms.shape)) for it in sources]
    changed = replace(sources[0], hazy=~sources[0].hazy, twins=sources[0].twins + 5)
    before, after = script.held_out(sources), script.held_out([changed, *sources[1:]])
    np.testing.assert_array_equal(before[0], after[0])
    assert not np.allclose(before[1], after[1])


def test_the_table_balances_the_classes_and_counts_errors_of_one_class():
    sources = [source("a", 1, 4), source("b", 2, 2), source("c", 0, 3)]
    calls = [[1, 1, 0, 0, 0], [1, 0, 1, 0], [0, 1, 0]]
    by_form = [np.outer(it, [1, 1, 1, 1, 0]).astype(bool) for it in calls]
    header, row = script.table(sources, {"x": by_form})
    found = dict(zip(header, row, strict=True))
    assert [found[it] for it in ("a", "b", "mean", "gray")] == ["87.5", "50.0", "68.8", "68.8"]
    assert (found["half the levels"], found["c: wrong"]) == ("50.0", "1 of 3")


def test_the_script_fits_a_folder(resnet, tmp_path, monkeypatch, capsys):
    for number, name in enumerate("ab"):
        save(tmp_path / name / "clear/1.png", picture(number))
        save(tmp_path / name / "hazy/1.png", picture(number + 2) // 4 + 150)
    measure_all, written = script.measure_all, tmp_path / "fitted.json"
    monkeypatch.setattr(script, "measure_all", lambda given: measure_all(given, ["hde"]))
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--write", str(written)])
    script.main()
    table = capsys.readouterr().out
    assert "| `hde` at 0.8811 |" in table
    assert "| `features=statistics` | 100.0 | 100.0 | 100.0 |" in table
    sizes = {kind: len(it["weight"]) for kind, it in json.loads(written.read_text()).items()}
    assert sizes == {"statistics": 84, "resnet18": 340}
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "a")])
    with pytest.raises(SystemExit, match="needs two sources"):
        script.main()


def test_a_day_or_a_view_is_one_scene(tmp_path):
    names = ["katkam-20160809070000", "katkam-20160809100000", "10_3", "10", "hsts_0586"]
    scenes = [learning.scene_of(tmp_path / f"{name}.jpg") for name in names]
    assert scenes == ["20160809", "20160809", "10", "10", "hsts_0586"]
