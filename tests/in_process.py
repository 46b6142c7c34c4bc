"""Running a command in this process, which spares the seconds that its imports take."""

import io
import json
from contextlib import chdir, redirect_stderr, redirect_stdout
from types import SimpleNamespace

from hazebench.cli import app


def call(*arguments, status=0, cwd="."):
    """As `commands.run`, except that a refusal is raised."""
    out, err = io.StringIO(), io.StringIO()
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err):
        found = app([*map(str, arguments)], standalone_mode=False)
    assert (found or 0) == status, out.getvalue() + err.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=err.getvalue())


def call_json(*arguments, **options):
    return json.loads(call(*arguments, "--format", "json", **options).stdout)
