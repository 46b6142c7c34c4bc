"""Write the manual's tables that come from the registry and the command line.

Run as `python docs/scripts/make_tables.py`. In any page, the table that `TABLES` names goes between
the lines `<!-- table: NAME -->` and `<!-- end -->`.
"""

import inspect
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from hazebench.cli import app
from hazebench.cli.shared.help import EXAMPLES
from hazebench.tasks.entries import Entry, Method, Metric, Needs
from hazebench.tasks.parameters import short_text
from hazebench.tasks.registry import builtin
from hazebench.tasks.registry.scoring import ROLES

FOLDER = Path(__file__).resolve().parents[1]
_PLACE = re.compile(r"(<!-- table: (?P<name>[\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_LEAST_SHARING = 3  # commands, for an option to be described once for all

Rows = Iterator[tuple[str, ...]]


def _metrics() -> list[Metric]:
    """Grouped by what they need."""
    return sorted(builtin.entries(Metric).values(), key=lambda it: list(Needs).index(it.needs))


def meanings() -> Rows:
    yield "metric", "meaning", "better", "bounds", "also needs", "map", "source"
    for metric in _metrics():
        name = f"**`{metric.name}`**" if metric.name in builtin.DEFAULT_METRICS else _code(metric)
        meaning = metric.summary.rstrip(".")
        if metric.decision_value is not None:
            meaning += f"; hazy above {metric.decision_value}"
        needs = ", ".join(filter(None, [ROLES.get(metric.needs), metric.model and "model file"]))
        has_map = "yes" if metric.map else ""
        yield name, meaning, metric.direction, _bounds(metric), needs, has_map, metric.citation


def _bounds(metric: Metric) -> str:
    low, high = metric.bounds
    if math.isfinite(high):
        return f"{low:g} to {high:g}"
    return f"from {low:g}" if math.isfinite(low) else ""


def methods() -> Rows:
    yield "method", "idea", "source", "a likeness", "needs"
    for method in builtin.entries(Method).values():
        needs = "model file" if method.model else "depth map" if method.needs_depth else ""
        yield _code(method), method.summary, method.citation, method.likeness, needs


def agreement(kind: type[Entry]) -> Rows:
    yield kind.__name__.lower(), "agreement with the original", "limits"
    entries = _metrics() if kind is Metric else builtin.entries(kind).values()
    yield from ((_code(entry), entry.agreement, entry.limits) for entry in entries)


def parameters(kind: type[Entry]) -> Rows:
    yield kind.__name__.lower(), "parameter and default", "takes", "meaning"
    for entry in builtin.entries(kind).values():
        for each in entry.parameters:
            setting = f"`{each.name}={short_text(each.default)}`"
            yield _code(entry), setting, each.allowed, each.help.rstrip(".")


def _code(entry: Entry) -> str:
    return f"`{entry.name}`"


def commands() -> str:
    """The options that many commands share, and then a section for each, in the order of --help."""
    found = {name: _command(name) for name in EXAMPLES}
    uses = Counter(it for command in found.values() for it in _flags(command))
    shared = [it for it, count in uses.items() if count >= _LEAST_SHARING]
    parts = ["## Shared options\n", markdown(iter([("takes", "does"), *shared]))]
    for name, command in found.items():
        flags = _flags(command)
        parts += [f"## {name}\n", " ".join(inspect.cleandoc(command.help).split()) + "\n"]
        if own := [it for it in flags if it not in shared]:
            parts.append(markdown(iter([("takes", "does"), *own])))
        if common := [it[0] for it in flags if it in shared]:
            parts.append(f"[Shared](#shared-options): {', '.join(common)}.\n")
    return "\n".join(parts)


def _command(name: str) -> Any:
    command: Any = get_command(app)
    for word in name.split():
        command = command.commands[word]
    return command


def _flags(command: Any) -> list[tuple[str, str]]:
    context = command.context_class(command, help_option_names=[])
    rows = (it for kind in ("argument", "option") for it in command.described(context, kind))
    return [(f"`{name}`", " ".join(text.split())) for name, text in rows]


def _table(rows: Callable[..., Rows], *arguments: object) -> Callable[[], str]:
    return lambda: markdown(rows(*arguments))


TABLES = {
    "commands": commands,
    "metrics": _table(meanings),
    "metric agreement": _table(agreement, Metric),
    "metric parameters": _table(parameters, Metric),
    "methods": _table(methods),
    "method agreement": _table(agreement, Method),
    "method parameters": _table(parameters, Method),
}


def markdown(rows: Rows) -> str:
    header, *body = ([cell.replace("|", "\\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def refreshed(page: str) -> str:
    """A page's text with its tables as the code has them now."""
    return _PLACE.sub(lambda place: place[1] + TABLES[place["name"]]() + place[3], page)


if __name__ == "__main__":
    for path in FOLDER.glob("*.md"):
        page = path.read_text(encoding="utf-8")
        if refreshed(page) != page:
            path.write_text(refreshed(page), encoding="utf-8")
            print(f"Updated {path.name}")
