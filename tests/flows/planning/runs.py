"""Real plans, ledgers and cells without a cluster, and runs that are killed between two writes."""

import json
import multiprocessing
import os
import signal
import sys
from dataclasses import replace

import numpy as np

from hazebench.flows.benchmark.arguments import benchmark_from
from hazebench.flows.planning.review import review
from hazebench.flows.stages.computing import compute_here
from hazebench.flows.stages.evaluation import planned
from hazebench.flows.stages.runtime import Runtime
from hazebench.storage.store.keys import Piece


class _Alone(Runtime):
    def warm(self, warm_ups):
        pass


def run(dataset, store, *, log=None, retry_failed=False, rehash=False, **options):
    """Evaluate, with a piece an image. `log` gains a line for each cell, once that is saved."""
    benchmark = benchmark_from(dataset, store, **{"metrics": ["hde", "psnr"]} | options)
    with (
        _Alone(benchmark.cluster, None) as runtime,
        planned(benchmark, runtime, retry_failed=retry_failed, rehash=rehash) as evaluation,
    ):
        for plan in evaluation.plans:
            sheet = plan.sheet
            for row in plan.rows:
                cells = plan.to_compute & (np.arange(len(sheet.images)) == row)[:, None, None]
                compute_here(replace(plan, to_compute=cells), evaluation.columns.recipe)
                evaluation.store.ledger(sheet.name).add(Piece(plan.keys[cells], sheet.cells[cells]))
                if log:
                    with open(log, "a") as file:
                        for place in np.argwhere(cells):
                            print(json.dumps(inputs_of(sheet, *place)), file=file)
            plan.to_compute[:] = False
            review(sheet)
        return evaluation.finish(None, unattended=True)


def inputs_of(sheet, row, m, k):
    """What decides a cell, told without its key: labels, code, the files' digests and the rule."""
    method, metric = list(sheet.methods)[m], list(sheet.metrics)[k]
    files = [sheet.sources[it] for it in sheet.reads(method, metric)]
    sizes = {tuple(it.shape[row]) for it in files if it.digest[row]}
    rule = sheet.rules[m, k] if len(sizes) > 1 else ""
    return method, metric, sheet.methods[method].token, rule, *(int(it.digest[row]) for it in files)


def killed_at(change, function, *arguments, **options):
    """Call a function in a process that gets SIGKILL just before that change to a file.

    Says whether it came to that. The process is forked from one that has done the imports.
    """
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.flows.planning.warmed"])
    process = context.Process(target=_doomed, args=(change, function, arguments, options))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def _doomed(change, function, arguments, options):
    def hook(event, args):
        nonlocal change
        if event in ("os.rename", "os.remove", "shutil.rmtree"):
            path = str(args[event == "os.rename"])
            if "/store/" in path and "/locks/" not in path and (change := change - 1) < 0:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)
    function(*arguments, **options)
