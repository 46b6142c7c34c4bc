"""Run mypy and import-linter on the source as it is laid out once installed.

Neither tool follows setuptools' `package-dir`, and mypy would pass having seen one folder. So the
source is mirrored under build/tree, and mypy's count of files is held against the source's.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TREE = ROOT / "build" / "tree"


def mirror(folders: dict[str, str]) -> None:
    shutil.rmtree(TREE, ignore_errors=True)
    for package, folder in folders.items():
        target = TREE.joinpath(*package.split("."))
        shutil.copytree(ROOT / folder, target, ignore=shutil.ignore_patterns("__pycache__"))


def run_mypy(folders: dict[str, str]) -> bool:
    settings = [f"--config-file={ROOT / 'pyproject.toml'}", f"--cache-dir={ROOT / '.mypy_cache'}"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *settings, "hazebench"],
        cwd=TREE,
        capture_output=True,
        text=True,
    )
    output = done.stdout + done.stderr
    for package, folder in sorted(folders.items(), reverse=True):
        output = re.sub(f"(?m)^{package.replace('.', '/')}/", f"{folder}/", output)
    print(output, end="")
    counted = re.search(r"(\d+) source files?", output)
    seen = int(counted[1]) if counted else 0
    expected = sum(len(list((ROOT / folder).rglob("*.py"))) for folder in folders.values())
    if seen < expected:
        print(f"mypy saw {seen} files, but the source has {expected}.")
    return done.returncode == 0 and seen >= expected


def run_import_linter() -> bool:
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    environment = {**os.environ, "PYTHONPATH": str(TREE)}
    return subprocess.run(command, cwd=ROOT, env=environment).returncode == 0


if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    package_folders = project["tool"]["setuptools"]["package-dir"]
    mirror(package_folders)
    sys.exit(0 if all([run_mypy(package_folders), run_import_linter()]) else 1)
