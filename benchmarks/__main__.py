"""`make bench`: every speed that has a baseline. It exits with 1 if one falls short of its must."""

import os
import sys
import tempfile

from benchmarks import decoders, evaluation, folders, kernels, method_speed, metric_speed, startup
from benchmarks.measuring import one_thread
from hazebench.storage.models.install import install_models
from tests.shared_data import DATA


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        if (DATA / "models").exists():
            os.environ["HAZEBENCH_MODELS"] = folder
            install_models([DATA / "models"])
        held = [result.ratio >= result.row.must for result in kernels.run()]
        with one_thread():
            held += [decoders.times(), metric_speed.times(), method_speed.times()]
    print(flush=True)
    return all([*held, evaluation.main(), folders.main(), startup.commands(), startup.first_use()])


if __name__ == "__main__":
    sys.exit(not main())
