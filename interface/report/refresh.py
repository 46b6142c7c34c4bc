"""The last stage of an evaluation: what people read is brought up to date with the store."""

from typing import Literal

from hazebench.flows.benchmark import Benchmark
from hazebench.storage.fingerprints import stamps
from hazebench.storage.store import Store


def refresh(
    store: Store,
    benchmark: Benchmark,
    changed: bool,
    *,
    artifact: Literal["always", "on change", "never"],
) -> str | None:
    """Write the configured report if it is out of date, and give the leaderboard as Markdown."""
    if benchmark.report and (changed or not stamps([benchmark.report])[benchmark.report]):
        from hazebench.report.page import write_report

        write_report(store, benchmark.report)
    if artifact == "always" or (artifact == "on change" and changed):
        from hazebench.report.leaderboard import render_leaderboard

        return render_leaderboard(store, "markdown")
    return None
