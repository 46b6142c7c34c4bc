"""A paper's table as rows of cells, either way round, ready for any form to set."""

from dataclasses import dataclass
from itertools import groupby, pairwise

from .. import wording
from ..labels import METHOD
from ..selection import BASELINES
from .caption import QUOTED, UNSURE, headings_of
from .plan import Column, Paper, Row


@dataclass(frozen=True)
class Cell:
    """A name or a number. `sign` is a footnote's, and a heading may `span` several columns."""

    text: str = ""
    mark: str = ""
    sign: str = ""
    margin: str = ""
    direction: str = ""
    span: int = 1


@dataclass(frozen=True)
class Layout:
    """The first `names` columns are names. A rule parts the `sections`, each a list of rows."""

    header: list[list[Cell]]
    sections: list[list[list[Cell]]]
    names: int

    @property
    def rows(self) -> list[list[Cell]]:
        return [row for section in self.sections for row in section]


def layout_of(paper: Paper, *, transpose: bool = False, intervals: bool = False) -> Layout:
    """Methods down and datasets across, or with `transpose` the reverse."""
    headings = [_headings(paper, it) for it in paper.columns]
    depth = len(headings[0])
    if transpose:
        titles = ["Dataset", *["Group"] * (depth - 2), "Metric"]
        header = [*map(Cell, titles), *(_name(paper, it) for it in paper.rows)]
        ruled = _ruled_depth(headings)
        sections: list[list[list[Cell]]] = []
        for column, own, above in zip(paper.columns, headings, [[], *headings], strict=False):
            names = [
                Cell() if own[: at + 1] == above[: at + 1] else it for at, it in enumerate(own)
            ]
            if not above or own[:ruled] != above[:ruled]:
                sections.append([])
            sections[-1].append(names + [_value(column, it, intervals) for it in paper.rows])
        return Layout([header], sections, depth)
    tiers = [
        [
            Cell(),
            *(
                Cell(start[-1].text, span=len(list(run)))
                for start, run in groupby(it[:tier] for it in headings)
            ),
        ]
        for tier in range(1, depth)
    ]
    sections = [
        [[_name(paper, row), *(_value(it, row, intervals) for it in paper.columns)] for row in rows]
        for _, rows in groupby(paper.rows, lambda it: it.method in BASELINES and not it.quoted)
    ]
    return Layout([*tiers, [Cell("Method"), *(it[-1] for it in headings)]], sections, 1)


def _ruled_depth(headings: list[list[Cell]]) -> int:
    """How many names a section's rows share: the most that leave some section several rows."""
    depths = range(len(headings[0]) - 1, 0, -1)
    return next((at for at in depths if any(a[:at] == b[:at] for a, b in pairwise(headings))), 0)


def _headings(paper: Paper, column: Column) -> list[Cell]:
    *places, metric = headings_of(paper, column)
    return [*map(Cell, places), Cell(metric, direction=column.ranking.direction)]


def _name(paper: Paper, row: Row) -> Cell:
    name = wording.marked(paper.labels(METHOD, row.method), paper.warned(row))
    return Cell(name, sign=QUOTED if row.quoted else "")


def _value(column: Column, row: Row, intervals: bool) -> Cell:
    if not (value := column.values.get(row)):
        return Cell(wording.NO_VALUE)
    margin = wording.margin(value.standing, column.places) if intervals and value.standing else ""
    text = f"({value.text})" if value.apart else value.text
    return Cell(text, value.mark, UNSURE if value.unsure else "", margin)
