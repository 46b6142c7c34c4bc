import re

from docs.scripts.make_tables import FOLDER, TABLES, refreshed
from hazebench.flows.benchmark.description import Benchmark, Cluster
from hazebench.tasks.entries import Method, Metric, PostProcess
from hazebench.tasks.metrics.ssim import SSIM
from hazebench.tasks.registry import builtin
from tests.interface.cli.test_help import commands

PAGES = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.glob("*.md")}


def test_the_generated_tables_are_current():
    for name, page in PAGES.items():
        assert page == refreshed(page), f"{name} is stale; run python docs/scripts/make_tables.py"


def test_each_table_is_shown_once():
    assert sorted(re.findall("<!-- table: (.+) -->", "".join(PAGES.values()))) == sorted(TABLES)


def test_each_ssim_convention_has_its_row():
    for convention in SSIM.parameters[0].choices:
        assert f"\n| `{convention}` |" in PAGES["metrics.md"]


def test_each_algorithm_is_credited():
    for kind, page in ((Metric, "metrics.md"), (Method, "methods.md"), (PostProcess, "methods.md")):
        for name, entry in builtin.entries(kind).items():
            assert entry.citation, name
            assert entry.citation in PAGES[page]


def test_each_command_has_its_section_with_all_its_flags():
    sections = dict(re.findall(r"^## (.+)\n((?:(?!## ).*\n)+)", PAGES["commands.md"], re.M))
    for path, command in commands():
        flags = {it for each in command.params for it in each.opts if it.startswith("-")}
        assert flags <= {*re.findall(r"-[\w-]+", sections[" ".join(path)])}


def test_each_key_of_a_configuration_has_its_row():
    table = PAGES["evaluate.md"].partition("| key | value |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| (.+?) \|", table, re.M)
    keys = {*Benchmark.model_fields, *(f"cluster.{it}" for it in Cluster.model_fields)}
    assert {*re.findall("`(.+?)`", " ".join(rows))} == keys - {"folder", "cluster"}
