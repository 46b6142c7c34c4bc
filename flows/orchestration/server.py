"""The embedded Prefect server: a process on loopback that ends with the one that started it.

Prefect's own embedded server cannot be started ahead of its client, and outlives a killed one.
"""

import os
import subprocess
import sys
import tempfile

from hazebench.tasks.batch.process import APART
from hazebench.tasks.errors import InputError

from .settings import our_settings

DATABASE_SET_ASIDE = 3
"""The exit status of a server that found its private database damaged."""

_SETTINGS = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1",  # each is saved as it comes
}
_ONE_RUN_SETTINGS = {"PREFECT_SERVER_UI_ENABLED": "false"}  # or a service copies its 17 MB
_SCHEDULING_SETTINGS = {
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
}


class PrefectServer:
    """Starts at once. Only with `scheduling` does it have a scheduler and a user interface."""

    def __init__(self, *, scheduling: bool = False, port: int = 0) -> None:
        ours = our_settings(for_server=True)
        self._environment = (
            ours | _SETTINGS | (_SCHEDULING_SETTINGS if scheduling else _ONE_RUN_SETTINGS)
        )
        self._arguments = [str(port), str(int(scheduling)), str(int("PREFECT_HOME" in ours))]
        self._address = ""
        self._launch()

    def address(self) -> str:
        """Where it listens, once it does."""
        if not self._address:
            self._address = self._first_line()
        if not self._address and self._process.wait() == DATABASE_SET_ASIDE:
            self.close()
            self._launch()
            self._address = self._first_line()
        if not self._address:
            self._log.seek(0)
            said = self._log.read().decode(errors="replace").strip().splitlines() or ["no message"]
            raise InputError(
                f"The embedded Prefect server did not start ({said[-1]}); set PREFECT_API_URL to "
                "a server of your own, or PREFECT_HOME to an empty folder."
            )
        return self._address

    def api(self) -> str:
        return f"{self.address()}/api"

    def is_running(self) -> bool:
        return self._process.poll() is None

    def restart(self) -> None:
        """Start again, at the same address."""
        self.close()
        self._arguments[0] = self._address.rpartition(":")[2] or self._arguments[0]
        self._address = ""
        self._launch()
        self.address()

    def close(self) -> None:
        self._process.kill()  # SQLite loses nothing that was committed
        with self._log, self._process:
            pass

    def _launch(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process: subprocess.Popen[bytes] = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "hazebench.flows.orchestration.server_process",
                *self._arguments,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=self._environment | dict(os.environ),
            **APART,  # after Ctrl-C it must still record how the run ended
        )

    def _first_line(self) -> str:
        assert self._process.stdout is not None
        return self._process.stdout.readline().decode().strip()
