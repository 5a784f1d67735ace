"""A placement as a table for a terminal."""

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
    layouts = placement.chosen, placement.even
    rows = [("", "chosen", "even spacing")]
    for node in placement.chosen.positions:
        rows.append((f"node {node}", _positions(layouts[0], node), _positions(layouts[1], node)))
    rows += [("rho", _rho(layouts[0]), _rho(layouts[1]))]
    rows += [("crashes survived", _crashes(layouts[0]), _crashes(layouts[1]))]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{name:{first}}  {chosen:{second}}  {even}" for name, chosen, even in rows]
    if placement.even.failure:
        lines.append(f"Even spacing has no design: {placement.even.failure}.")
    lines.append(
        f"This is the best of {placement.designs} designed layouts. A better one may exist."
    )
    return "\n".join(lines)
