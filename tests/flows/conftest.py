import pytest

from hazebench.flows.orchestration.server import PrefectServer


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """The URL of a real Prefect server, for PREFECT_API_URL. Tests share it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        server = PrefectServer()
    try:
        yield server.api()
    finally:
        server.close()
