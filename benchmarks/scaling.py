"""How the time for a link grows with the number of processes."""

from measuring import print_table, ticks_per_second
from peers import floor, ring


def main() -> None:
    rows, first = [], None
    for processes in (10, 30, 100):
        nodes, ticks = processes - 2, 30_000 // processes
        changes = {"topology": {"kind": "ring", "nodes": nodes}, "controller.gains": "none"}
        links = len(ring(nodes))
        ours = 1e6 / links / ticks_per_second(changes | {"run.duration": f"{ticks}ms"})
        bare = 1e6 / links / floor.rate(ticks, nodes=nodes)
        first = first or (ours, bare)
        growth = f"{ours:.0f} ({ours / first[0]:.2f})", f"{bare:.0f} ({bare / first[1]:.2f})"
        rows.append((processes, links, *growth))
    print_table(["processes", "links", "dconet, µs a link (growth)", "the floor"], rows)
