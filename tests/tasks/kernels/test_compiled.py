"""Where compiled kernels are kept, in a process of their own each time."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from hazebench.tasks.kernels.compiled import kernel, on_compiling

@kernel
def twice(number):
    return 2 * number

with on_compiling(lambda: print("compiling")):
    print(twice(21), twice(0.5))
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME is Linux's")


@pytest.fixture
def installed(tmp_path):
    (tmp_path / "installed").mkdir()
    (tmp_path / "installed/kernel.py").write_text(KERNEL)
    return tmp_path / "installed"


def make_read_only(folder):
    """Modes do not bind root, so a file also takes the place of the cache's folder."""
    (folder / "__pycache__").touch()
    folder.chmod(0o555)


def run(installed, user_cache):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.check_output(
        [sys.executable, "-W", "error", installed / "kernel.py"],
        env=env | {"XDG_CACHE_HOME": str(user_cache)},
        text=True,
    ).splitlines()


def test_a_read_only_install_compiles_once_into_the_users_cache(installed, tmp_path):
    make_read_only(installed)
    assert run(installed, tmp_path / "cache") == ["compiling", "42 1.0"]
    assert run(installed, tmp_path / "cache") == ["42 1.0"]
    assert list((tmp_path / "cache").rglob("*.nbi"))


def test_with_nowhere_to_write_kernels_still_run(installed):
    make_read_only(installed)
    assert run(installed, installed / "kernel.py/cache") == ["compiling", "42 1.0"]


def test_an_unknown_numba_uses_its_own_cache(installed, tmp_path):
    newer = "import numba, sys\nnumba.version_info = numba.version_info._replace(short=(9, 0))"
    ours = "print('hazebench.tasks.kernels.cache' in sys.modules)"
    (installed / "kernel.py").write_text(newer + KERNEL + ours)
    assert run(installed, tmp_path) == ["compiling", "42 1.0", "False"]
    assert run(installed, tmp_path) == ["42 1.0", "False"]


def test_a_cached_kernel_runs_without_numbas_compiler(installed, tmp_path):
    (installed / "kernel.py").write_text(
        f"{KERNEL}import sys\nprint('numba.np.arraymath' in sys.modules)"
    )
    assert run(installed, tmp_path) == ["compiling", "42 1.0", "True"]
    assert run(installed, tmp_path) == ["42 1.0", "False"]


@pytest.mark.parametrize("name", ["lab.helper", ".helper"])
def test_a_kernel_is_compiled_anew_when_a_helper_elsewhere_changes(installed, tmp_path, name):
    helper = "from hazebench.tasks.kernels.compiled import inline\nfactor = inline(lambda: {})"
    kernel = KERNEL.replace("2 * number", "factor() * number")
    (installed / "lab").mkdir()
    (installed / "lab/twice.py").write_text(f"from {name} import factor{kernel}")
    (installed / "kernel.py").write_text("import lab.twice")
    for factor, result in ((2, "42 1.0"), (10, "210 5.0")):
        (installed / "lab/helper.py").write_text(helper.format(factor))
        assert run(installed, tmp_path) == ["compiling", result]


def test_no_two_signatures_share_a_file_that_processes_could_race_for(installed, tmp_path):
    run(installed, tmp_path)
    assert [len(list(installed.rglob(it))) for it in ("*.nbi", "*.1.nbc")] == [2, 2]
