"""Pieces of a recording, gathered into rows."""

import numpy as np

from dconet.core.loop import close_loop
from dconet.core.scenario.loading import load_scenario
from dconet.core.series import Piece
from dconet.report.recording.layout import Layout


def test_counts_add_up_and_the_rest_keep_the_largest_whatever_the_order_of_columns():
    loop = close_loop(load_scenario("paper"))
    layout = Layout(loop.scenario, loop.model)
    links = layout.shapes["held"][0]
    values = np.arange(3.0 * links * 2).reshape(3, links, 2)
    columns = list(range(links))
    pieces = [
        Piece("held", 0, columns, values.tobytes()),
        Piece("held", 0, columns[::-1], values[:, ::-1].tobytes()),
    ]
    held = layout.gather(pieces, 1, 4)["held"]
    np.testing.assert_array_equal(held[:2], values[1:] * [2, 1])
    np.testing.assert_array_equal(held[2], [[0, np.nan]] * links)
