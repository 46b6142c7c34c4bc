"""Running the command line as a user does."""

import json
import os
import subprocess
import sys


def command(*arguments):
    return [sys.executable, "-m", "hazebench", *map(str, arguments)]


def run(*arguments, status=0, cwd=None, env=None):
    """Run `hazebench ARGUMENTS`, and check its exit status and that it shows no traceback."""
    done = subprocess.run(
        command(*arguments),
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=600,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_json(*arguments, **options):
    """The result of a command under `--format json`, which must be strictly valid JSON."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--format", "json", **options).stdout, parse_constant=refuse)
