"""The pytest fixture `dconet_network`. pytest loads this for every project, so it stays light."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .stepping import Network


@pytest.fixture
def dconet_network(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., "Network"]]:
    """Starts networks, with the arguments of `dconet.launch.Network`, and always closes them."""
    from .stepping import Network

    with ExitStack() as started:

        def start(*arguments: Any, **options: Any) -> Network:
            options.setdefault("out", tmp_path_factory.mktemp("dconet"))
            return started.enter_context(Network(*arguments, **options))

        yield start
