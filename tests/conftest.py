import os

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from sar_change_plugin.core.tiling import Runner
from scripts.headless import QgisProcess, data_folder, start_qgis
from tests.support import Session

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def runner():
    return Runner()


@pytest.fixture(scope="session")
def data():
    folder = data_folder()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"There is no real data in {folder}. Point SAR_CHANGE_DATA at it.")
    return folder


@pytest.fixture(scope="session")
def provider(tmp_path_factory):
    from qgis.core import QgsApplication

    start_qgis(tmp_path_factory.mktemp("profile"))
    return QgsApplication.processingRegistry().providerById("sarchange")


@pytest.fixture
def qgis(provider, tmp_path):
    """Runs algorithms in this process, with outputs in the test's own folder."""
    return Session(tmp_path)


@pytest.fixture(scope="session")
def qgis_process(tmp_path_factory):
    return QgisProcess(tmp_path_factory.mktemp("process-profile"))


@pytest.fixture(scope="session")
def examples(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    Session(folder).run("exampledata", OUTPUT=folder, LOAD=False)
    return folder


@pytest.fixture(scope="session")
def cases(provider, tmp_path_factory):
    from tests.cases import build_cases

    return build_cases(Session(tmp_path_factory.mktemp("cases")))
