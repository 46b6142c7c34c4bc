"""The stages as Prefect's tasks. Batches stay plain Dask futures inside `score`."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar, cast
from uuid import UUID

from prefect import Task, get_run_logger, task
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.utilities.annotations import quote

from ..benchmark.inputs import find_source
from ..stages import evaluation
from ..stages.calling import Pending, Stages

T = TypeVar("T")

_PROGRESS_SECONDS = 2.0
_OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}  # the store's job

find = task(name="find", **_OPTIONS)(find_source)
match = task(name="find outputs", **_OPTIONS)(evaluation.match)
plan = task(name="plan", **_OPTIONS)(evaluation.plan)
score = task(name="score", **_OPTIONS)(evaluation.score)
publish = task(name="publish", **_OPTIONS)(evaluation.publish)
report = task(name="report", **_OPTIONS)(evaluation.report)


@task(**_OPTIONS)
def stage(function: Callable[..., T], *arguments: Any) -> T:
    """A stage of a fit or a study."""
    return function(*arguments)


_TASKS: dict[object, Task[..., Any]] = {
    it.fn: it for it in (find, match, plan, score, publish, report)
}


class Tasks(Stages):
    """Stages as the tasks of the flow run that is under way."""

    def __init__(self, run: UUID) -> None:
        super().__init__(run)
        self._bars: dict[str, tuple[UUID, float]] = {}

    def submit(
        self, title: str, function: Callable[..., T], *arguments: Any, after: Iterable[Pending[Any]]
    ) -> Pending[T]:
        definition = _TASKS.get(function)
        if definition is None:
            definition = stage.with_options(name=title.split()[0])
            arguments = function, *arguments
        name = as_text(title)
        # Unless an argument is quoted, Prefect searches it for futures: every image of a dataset.
        quoted = (it if isinstance(it, PrefectFuture) else quote(it) for it in arguments)
        named = definition.with_options(task_run_name=lambda: name)
        future = named.submit(*quoted, return_state=False, wait_for=list(dict.fromkeys(after)))
        return cast(Pending[T], future)

    def progress(self, name: str, done: int, total: int) -> None:
        bar, shown = self._bars.get(name, (None, 0.0)) if done else (None, 0.0)
        if bar and done < total and time.monotonic() - shown < _PROGRESS_SECONDS:
            return
        percent = 100 * done / total if total else 100
        text = as_text(f"{name}: {done:,} of {total:,} images")
        with suppress(Exception):  # scoring goes on, whatever becomes of the server
            if bar:
                update_progress_artifact(bar, percent, description=text)
            else:
                bar = cast(UUID, create_progress_artifact(percent, description=text))
            self._bars[name] = bar, time.monotonic()

    def log(self, text: str) -> None:
        get_run_logger().info("%s", as_text(text))

    def artifact(self, key: str, markdown: str) -> None:
        create_markdown_artifact(markdown, key=key)


def as_text(text: str) -> str:
    """A file name's bytes that are not UTF-8 are spelt out."""
    return text.encode(errors="backslashreplace").decode()
