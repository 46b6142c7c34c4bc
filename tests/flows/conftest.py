import pytest

from hazebench.flows.orchestration.server import PrefectServer
from tests.flows import scripted
from tests.flows.processes import Family
from tests.flows.stores import make_set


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


@pytest.fixture
def family(tmp_path):
    with Family(tmp_path, {"SCRIPT": str(tmp_path)}) as processes:
        yield processes


@pytest.fixture(scope="session")
def dataset(tmp_path_factory):
    return make_set(tmp_path_factory.mktemp("data") / "set", scenes=4)


@pytest.fixture(scope="session")
def undisturbed(dataset, tmp_path_factory):
    """The store of the scripted evaluation, when nothing goes wrong."""
    store = tmp_path_factory.mktemp("undisturbed") / "store"
    assert scripted.evaluate(dataset, store).failed == 0
    return store
