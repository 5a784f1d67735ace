import pytest
from random_scenarios.comparison import one_fork_server


@pytest.fixture(scope="module")
def _fork_server():
    """One parent for all the participants of a module's runs, which saves a second for each."""
    with one_fork_server():
        yield
