"""Turn the K7 files that a scenario names into a loss trace for each link."""

from pathlib import Path

import numpy as np

from ...errors import InputError, listing, suggest
from ...floats import Floats
from ...readers.k7 import read_k7
from ...readers.remarks import Remarks
from ...schema.traces import LossTrace
from ...units import SECOND
from .link_tables import LinkTables


def read_k7_files(links: LinkTables, remarks: Remarks) -> None:
    """Replace every `k7` by a loss trace for each link that it covers."""
    tables = {name: table.k7 for name, table in links.tables.items() if table.k7}
    files = {k7.file: read_k7(Path(k7.file)) for k7 in tables.values()}
    ends = {end for link in links.links if files for end in link.name.split("->")}
    for name, k7 in tables.items():
        trace = files[k7.file]
        remarks.add(trace.remarks)
        if k7.channel is not None and k7.channel not in trace.channels:
            raise InputError(f"k7.channel: {k7.file} has channels {listing(trace.channels)}")
        if k7.start / SECOND > trace.span:
            raise InputError(f"k7.start: {k7.file} ends after {trace.span:g} s; start earlier")
        for end in k7.radios.keys() - ends:
            raise InputError(f"k7.radios.{end}: no link ends there; {suggest(end, sorted(ends))}")
        if (other := links.tables[name].loss_trace) and other.loss:
            remarks.warn(f"The links {name!r} have both k7 and loss_trace; only k7 is used.")
    dead = []
    for link in links.links if files else ():
        if (names := links.stating(link, "k7", "loss_trace")) and (own := tables.get(names[0])):
            trace = files[own.file]
            a, b = (
                trace.radio_for(end, own.radios, "k7.radios", own.file)
                for end in link.name.split("->")
            )
            time, loss = trace.loss(a, b, own.channel, own.start / SECOND)
            if a == b:  # two participants on one radio need no air
                time = loss = Floats([0])
            during = np.asarray(time) <= links.scenario.run.duration / SECOND
            dead += [f"{link.name} (radio {a} to {b})"] * int(np.asarray(loss)[during].min() == 1)
            links.set(link.name, loss_trace=LossTrace(time=time, loss=loss))
    for name in tables:
        links.set(name, k7=None)
    if dead:
        remarks.warn(
            f"The K7 trace never delivers during this run on {listing(dead, 8)}, so these "
            "links are dead. Choose radios that hear each other with k7.radios."
        )
