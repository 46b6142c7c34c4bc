"""Starting a flow: as plain calls, on the user's Prefect server, or on one that starts for it."""

import importlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

from ..observer import Observer
from ..stages.runtime import Reporter, Runtime, WorkAhead
from .server import PrefectServer
from .settings import has_own_server, import_prefect

T = TypeVar("T")

launched = ContextVar[Runtime | None]("launched", default=None)
"""The runtime for the flow that `launch` calls. It holds what cannot be a flow's parameter."""


def launch(
    flow: str,
    parameters: Mapping[str, Any],
    body: Callable[[Runtime], T],
    *,
    prefect: bool,
    observer: Observer | None,
    reporter: Reporter | None = None,
) -> T:
    """Call the flow of this name in `hazebench.flows`, or else `body`, which is what it runs.

    A server takes seconds to start. So with none of the user's own, `body` is rehearsed first:
    that refuses a mistake, and is the whole run if there is nothing to compute.
    """
    observer = observer or Observer()
    observer = replace(observer, note=cache(observer.note), warn=cache(observer.warn))  # said once
    runtime = partial(Runtime, parameters["benchmark"].cluster, observer, reporter=reporter)
    embedded = prefect and not has_own_server()
    if embedded or not prefect:
        try:
            with runtime(rehearsal=embedded) as plain, plain.together():
                return body(plain)
        except WorkAhead as ahead:
            warm_ups, unread = ahead.warm_ups, ahead.unread
            observer.note("Starting the embedded Prefect server (--no-prefect skips it).")
    with ExitStack() as stack:
        server = stack.enter_context(closing(PrefectServer())) if embedded else None
        ready = stack.enter_context(runtime())
        stack.callback(launched.reset, launched.set(ready))
        if server:
            ready.warm(warm_ups)  # the workers start and compile meanwhile
        import_prefect()
        from .client import run_flow

        definition = getattr(importlib.import_module("hazebench.flows"), flow)
        api = None
        if server:
            with ready.ahead.reading(unread):
                api = server.api()
        result: T = run_flow(definition, parameters, api, ready)
        return result
