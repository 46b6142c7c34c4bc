"""The commands and Python examples of the manual, each page's in order, in a folder made for them.

Those in a `text` block need a download or another machine, or are run by other tests, and are only
parsed. The examples that need PyTorch are only compiled. A guide has neither kind.
"""

import os
import re
import shlex
import shutil
import sys
from functools import cache, partial
from glob import glob
from pathlib import Path

import cv2
import pytest
from typer.main import get_command

import hazebench
from hazebench.cli import app
from hazebench.flows.benchmark.config import load_config
from hazebench.flows.studies.synthetic_roads import write_synthetic_roads
from tests.clips import foggy_spell, panning, veiled, write_clip
from tests.flows.processes import Family, ended, free_port, until
from tests.flows.stores import make_outputs, make_set, picture, save
from tests.in_process import call
from tests.networks import unveiling
from tests.shared_data import DATA, ROOT

GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *GUIDES,
]
NEED_MODELS = {"fit.md", "metrics.md", "papers.md"}
READY = {
    "dask scheduler": "Scheduler at",
    "dask worker": "Registered to",
    "hazebench watch": "computed",
}
"""What each command that is left running with `&` prints once the next one may start."""
PORTS = re.compile(r"\b(?:8786|8787|4200)\b")
QUICK = {"prefect": False, "workers": 1, "maps": True}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```|\n\n((?:    [^\n]*\n)+)", re.M | re.S)


def examples(text):
    """(kind, content) pairs: a block's text under its language, or else each of its lines."""
    for language, fenced, indented in BLOCK.findall(text):
        if language in ("python", "toml", "csv"):
            yield language, fenced
            continue
        for line in map(str.strip, re.sub(r"\s*\\\n\s*", " ", fenced or indented).splitlines()):
            if language == "sh" or line.startswith("hazebench "):
                yield language or "sh", line


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Whatever the pages name."""
    folder = tmp_path_factory.mktemp("lab")
    dataset = make_set(folder / "data/HazeRD", scenes=5)
    for name in ("data/RESIDE/SOTS/outdoor", "RESIDE"):
        make_set(folder / name, scenes=2, first=10)
    for name in ("outputs/mine", "ffa"):
        make_outputs(folder / name, folder / "RESIDE")
    for name in ("photos", "footage", "today", "data/photos"):
        save(folder / name / "0800.jpg", picture(30))
    for number, name in enumerate(("a.jpg", "b.tif", "photo.jpg", "result.png", "hazy.png")):
        cv2.imwrite(str(folder / name), picture(number))
    for number, day in enumerate(("monday", "tuesday", "friday")):
        save(folder / f"frames/hazy/{day}/morning.png", picture(40 + number) // 3 + 160)
        save(folder / f"frames/clear/{day}/noon.png", picture(50 + number))
    (folder / "scores.csv").write_text("label,hde\nhazy,0.9\nhazy,0.95\nclear,0.8\nclear,0.7\n")
    (folder / "later.csv").write_text("label,hde\nhazy,0.91\nclear,0.75\n")
    votes = "observer,image,winner,loser\na,s0_1,dcp,tarel\nb,s0_1,tarel,dcp\nb,s1_1,dcp,tarel\n"
    (folder / "votes-a.csv").write_text(votes)
    hazebench.evaluate(dataset, folder / "results.zarr", methods=["dcp", "tarel"], **QUICK)
    return folder


def prepare(page, folder):
    """What one page alone assumes."""
    if page.name == "data.md":
        shutil.copytree(folder / "ffa", folder / "results/FFA-Net")
    if page.name == "metrics.md":
        make_outputs(folder / "results", make_set(folder, scenes=1))
        shutil.make_archive(folder / "FADE_release", "zip", DATA / "models")
        shutil.copytree(DATA / "models", folder / "Downloads/niqe_release")
    if page.name == "camera.md":
        write_clip(folder / "clip.mp4", foggy_spell())
        for day in range(3):
            frames = [it[::-1] if day else it for it in panning(30)[10 * day :][:10]]
            write_clip(folder / f"recordings/clear/day{day}/sun.mp4", frames)
            write_clip(
                folder / f"recordings/hazy/day{day}/fog.mp4", [veiled(it, 0.3) for it in frames]
            )
    if page.name == "network.md":
        unveiling(folder / "net.onnx")
    if page.name == "studies.md":
        write_synthetic_roads(folder / "roads", 1)
        shutil.rmtree(folder / "frames")
        for name, side in (("frames", "hazy"), ("masks", "masks"), ("outputs/net", "clear")):
            shutil.copytree(folder / "roads" / side, folder / name)


def follow(words, *, run):
    """Prefect has its own tests, and would add seconds to each command here."""
    command, rest = get_command(app), words
    while hasattr(command, "commands"):
        command, rest = command.commands[rest[0]], rest[1:]
    if not run:
        command.make_context(command.name, rest)
        return
    options = {name for parameter in command.params for name in parameter.opts}
    quick = ["--no-prefect"] * ("--no-prefect" in options)
    quick += ["--workers", "1"] * ("--workers" in options and "--config" not in words)
    call(*words, *quick)


def enter(line, shell):
    """A line of an `sh` block. A plain command of hazebench's runs in this process."""
    if line.endswith("&"):
        name = " ".join(line.split()[:2])
        log = shell.folder / f"{name}.log"
        process = shell.start(shlex.split(line[:-1]), log=log.name)
        until(lambda: READY[name] in log.read_text() or process.poll() is not None, name)
        assert process.poll() is None, log.read_text()
    elif line.startswith("hazebench "):
        follow(words_of(line, shell.folder), run=True)
    else:
        ended(shell.start(["sh", "-c", line]), 0)


def words_of(line, folder):
    """The arguments as a shell would give them, with `folder` as the home."""
    words = (it.replace("~", str(folder)) for it in shlex.split(line, comments=True)[1:])
    return [it for word in words for it in (glob(word) if "*" in word else []) or [word]]


@pytest.fixture
def shell(lab, tmp_path, monkeypatch):
    """The processes of one page, in a copy of the lab that is the current folder."""
    folder = shutil.copytree(lab, tmp_path / "lab")
    monkeypatch.chdir(folder)
    env = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(tmp_path / "ui"),
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path / "dask"),
    }
    with Family(folder, env) as family:
        yield family


@pytest.mark.parametrize(
    "page",
    [it for it in PAGES if it.name != "CONTRIBUTING.md" and any(examples(text_of(it)))],
    ids=lambda it: it.name,
)
def test_the_examples_run(page, shell, monkeypatch, request):
    if page.name in NEED_MODELS:
        monkeypatch.setenv("HAZEBENCH_MODELS", str(request.getfixturevalue("models")))
    folder, port = shell.folder, cache(lambda _: str(free_port()))
    prepare(page, folder)
    monkeypatch.setattr(hazebench, "fit", partial(hazebench.fit, prefect=False, workers=1))
    for kind, content in examples(PORTS.sub(lambda it: port(it[0]), text_of(page))):
        if kind == "sh":
            enter(content, shell)
        elif kind == "text":
            follow(words_of(content, folder), run=False)
        elif kind == "toml" and "store =" in content:
            (folder / "benchmark.toml").write_text(f"settle = 0\n{content}")
            assert load_config("benchmark.toml").datasets
        elif kind == "csv" and content.startswith("method,"):
            (folder / "rivals.csv").write_text(content)
        elif kind == "python":
            code = compile(content, page.name, "exec")
            if "import torch" not in content:
                (folder / "mine.py").write_text(content)
                exec(code, {})


@pytest.mark.parametrize("page", GUIDES, ids=lambda it: it.name)
def test_a_guide_has_its_commands_only_where_they_are_run(page):
    text = text_of(page)
    assert "```sh" in text
    others = re.sub(r"^```sh\n.*?^```", "", text, flags=re.M | re.S)
    assert "import torch" not in others
    unrun = re.findall(r"`([^`\n]+)`", others)
    for _, fenced, indented in BLOCK.findall(others):
        unrun += (fenced or indented).splitlines()
    programs = re.compile(r"\s*(\$ |(hazebench|dask|prefect|pip|python3?|make|docker|sbatch) \S)")
    assert not list(filter(programs.match, unrun))


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.+)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in titles]


def test_the_readme_leads_to_every_page():
    linked = {ROOT / it for it in re.findall(r"\]\(([^)#]+)", text_of(ROOT / "README.md"))}
    assert {*PAGES} - linked == {ROOT / "README.md"}
