import re

from hazebench.report.bibliography.sources import BY_SETTING, SOURCES, references, why_none
from hazebench.storage.datasets.layouts import published
from hazebench.tasks.entries import Method, Metric, PostProcess
from hazebench.tasks.registry import builtin
from tests.in_process import call
from tests.interface.report.stores import publish, rooms
from tests.interface.report.test_likeness import store_of


def cited(*arguments):
    done = call("cite", *arguments)
    return re.findall(r"^@\w+\{(\w+),", done.stdout, re.M), done.stderr


def test_every_built_in_entry_has_a_source_or_a_reason():
    for kind in (Method, Metric, PostProcess):
        for name, entry in builtin.entries(kind).items():
            assert name in SOURCES or why_none(entry), name
    keys = {*BY_SETTING.values(), *(key for each in SOURCES.values() for key in each)}
    assert keys <= references().keys()


def test_every_published_set_has_its_entry():
    with open(published.__file__, encoding="utf-8") as source:
        keys = set(re.findall(r'"([a-z]+\d{4}[a-z\d]+)"', source.read()))
    assert keys
    assert keys <= references().keys()


def test_what_was_used_is_cited_once_and_a_users_folder_is_not(tmp_path):
    store = store_of(tmp_path, ["hde", "hde:decision=0+plausible"], outputs=["dcp"]).location
    keys, notes = cited(store)
    assert keys == ["ngo2021haziness", "vazquez2019physically", "wang2004image"]
    assert "Not cited: the method dcp" in notes
    assert "Not cited: the dataset rooms" in notes
    assert cited(store, "--method", "dcp", "-m", "ssim")[0] == ["wang2004image"]


def test_a_plus_sign_in_a_folders_name_starts_no_step(tmp_path):
    _, notes = cited(store_of(tmp_path, [], outputs=["net+loss"]).location)
    assert re.findall(r"the method (\S+),", notes) == ["net+loss"]


def test_a_dataset_is_known_by_its_names(tmp_path):
    images = [f"hazy/{1400 + scene}_{haze}.png" for scene in range(12) for haze in (1, 2, 3)]
    store = publish(tmp_path / "s", rooms(name="SOTS-indoor", images=images)).location
    assert cited(store)[0] == ["li2019reside"]
