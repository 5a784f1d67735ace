import itertools
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings
from kept_server import kept_server

from dconet.launch import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DCONET_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared_server():
    with kept_server() as server:
        yield server


@pytest.fixture
def _fork_server(shared_server):
    """For tests that are not about how processes start or end."""
    with shared_server.in_use():
        yield


@pytest.fixture
def go(tmp_path):
    """Runs a scenario in a fresh folder, by default in-process and without a report."""
    numbers = itertools.count()

    def go(scenario, changes=None, engine="inline", **options):
        out = tmp_path / f"run-{next(numbers)}"
        return run(scenario, changes, engine=engine, out=out, report=False, **options)

    return go
