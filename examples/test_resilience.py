"""Integration tests as a user writes them. Run with pytest, with dconet installed."""

import pytest


def test_the_plant_settles_without_node_2(dconet_network):
    network = dconet_network("paper", {"links.delay": "5ms", "links.peer.stale": "drop"})
    network.run("300ms")
    network.kill(2)
    network.assert_settles()


@pytest.mark.asyncio
async def test_the_nodes_agree_again_after_a_cut(dconet_network):
    network = dconet_network("paper", {"links.delay": "5ms"})
    network.cut("peer")
    await network.run_async("1s")
    network.mend("peer")
    await network
    network.assert_agrees(within=1e-3)
