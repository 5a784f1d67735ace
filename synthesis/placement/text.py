"""A placement as a table for a terminal."""

from ...core.text_table import aligned
from .search import Layout, Placement


def _positions(layout: Layout, node: int) -> str:
    return ", ".join(f"{at:.6g}" for at in layout.positions[node])


def _rho(layout: Layout) -> str:
    proof = layout.gains and layout.gains.certificate
    return f"{proof.rho:.4g} at kappa = {proof.kappa:g}" if proof else "no design"


def _crashes(layout: Layout) -> str:
    crashes = layout.gains and (layout.gains.about or {})["crashes"]
    return f"{len(crashes['survived'])} of {len(layout.scenario.nodes)}" if crashes else "-"


def placement_text(placement: Placement) -> str:
    columns = {"chosen": placement.chosen, "even spacing": placement.even}
    columns |= {"as in the scenario": placement.given} if placement.given else {}
    layouts, rows = columns.values(), [["", *columns]]
    for node in placement.chosen.positions:
        rows.append([f"node {node}", *(_positions(layout, node) for layout in layouts)])
    rows += [["rho", *map(_rho, layouts)], ["crashes survived", *map(_crashes, layouts)]]
    lines = aligned(rows)
    if placement.even.failure:
        lines.append(f"Even spacing has no design: {placement.even.failure}.")
    lines.append(
        f"This is the best of {placement.designs} designed layouts. A better one may exist."
    )
    return "\n".join(lines)
