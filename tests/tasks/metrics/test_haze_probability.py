import hashlib

import numpy as np
import pytest
from skimage import data

import hazebench
from hazebench.storage.errors import StorageError
from hazebench.tasks.errors import InputError, UndefinedError
from hazebench.tasks.judgement import shipped
from hazebench.tasks.judgement.features import KINDS
from hazebench.tasks.metrics.haze_probability import HAZE_PROBABILITY
from tests.flows.stores import save
from tests.in_process import call, call_json

PLAIN, RESNET = "haze_probability", "haze_probability:features=resnet18"


def fogged(image, transmission):
    return np.rint(image * transmission + 220 * (1 - transmission)).astype(np.uint8)


@pytest.mark.parametrize("metric", [PLAIN, RESNET])
def test_unseen_photographs_are_clear_even_if_dim_or_gray_and_hazy_in_fog(
    metric, request, monkeypatch
):
    if metric == RESNET:
        monkeypatch.setenv("HAZEBENCH_MODELS", str(request.getfixturevalue("resnet")))
    classify = hazebench.Classifier.of(metrics=metric)
    for image in (data.coffee(), data.astronaut(), data.rocket()):
        assert not any(classify(it).hazy for it in (image, image // 2, image[..., 1]))
        assert classify(fogged(image, 0.25)).hazy


@pytest.mark.parametrize(
    ("image", "reason"),
    [
        (np.random.default_rng(0).integers(0, 9, (90, 120, 3), np.uint8), "too dark"),
        (np.full((90, 120, 3), (200, 190, 180), np.uint8), "one flat colour"),
        (data.coffee()[:15], "at least 16x16"),
    ],
)
def test_an_image_with_nothing_to_judge_has_no_value(image, reason):
    with pytest.raises(UndefinedError, match=reason):
        hazebench.score(PLAIN, image)


def test_classify_needs_no_store_and_doubts_what_is_near_a_half(tmp_path):
    for number, transmission in enumerate(np.linspace(1, 0.1, 10)):
        save(tmp_path / f"{number}.png", fogged(data.coffee()[::2, ::2], transmission))
    arguments = "classify", tmp_path, "-m", PLAIN, "--workers", 1
    rows = call_json(*arguments)
    for row in rows:
        assert row["label"] == ("hazy" if row["score"] > 0.5 else "clear")
        assert row["uncertain"] == (abs(np.log(row["score"] / (1 - row["score"]))) <= 1)
    assert [rows[0]["label"], rows[-1]["label"]] == ["clear", "hazy"]
    assert {row["uncertain"] for row in rows} == {True, False}
    done = call(*arguments)
    assert "(uncertain)" in done.stdout
    assert "hazy above 0.5000 (uncertain from 0.2689 to 0.7311)" in done.stderr


def test_refusals_name_their_cause():
    with pytest.raises(InputError, match=r"lies on 0\.\.1"):
        hazebench.Classifier.of(metrics=PLAIN, decision=50)
    with pytest.raises(StorageError, match="hazebench models install resnet18"):
        hazebench.Classifier.of(metrics=RESNET)


def test_new_coefficients_come_with_a_new_version():
    text = shipped.as_text({kind: shipped.shipped(kind) for kind in KINDS})
    assert text == shipped.FILE.read_text()
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    assert (HAZE_PROBABILITY.version, digest) == (2, "50b74eddfc5a"), "raise the version"
