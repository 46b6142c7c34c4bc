"""How a study of a table and a figure ends."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from hazebench.cli.common import TableFormat, note, say, say_table
from hazebench.cli.running import as_argument, in_words, note_failures
from hazebench.report.text import to_csv, to_json

if TYPE_CHECKING:
    from hazebench.flows.summary import Summary
    from hazebench.report.sweeps.fit_wording import Rows
    from hazebench.report.sweeps.study_tables import Records


def note_cells(summary: "Summary") -> None:
    """What was computed, reused and failed."""
    note_failures(summary)
    note(in_words(summary))


def say_study(
    records: "Records", rows: "Rows", remarks: Iterable[str], form: TableFormat, store: str
) -> None:
    """Print the records, or the table with its remarks, and where the figure can be seen."""
    if form is TableFormat.JSON:
        print(to_json(records))
    elif form is TableFormat.CSV:
        print(to_csv(records, list(records[0])), end="")
    else:
        say_table(rows[0], rows[1:], numbers=range(1, len(rows[0])))
        say(" ".join(remarks))
    note(f"See the figure with: hazebench report {as_argument(store)}")
