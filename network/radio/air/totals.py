"""What the radio has done so far in a run, as plain data for report.recording.radio."""

from typing import Any

import numpy as np

from ....core.radio.standard import FIRST_CHANNEL
from ....core.units import SECOND
from ..medium.arrays import NONE
from ..medium.medium import airtime_share, energy_of
from ..plan import Plan
from .arrays import AirArrays


def totals_of(air: AirArrays, plan: Plan) -> dict[str, Any]:
    """Lists by link are in the order of the recording, and have only the on-air links."""
    order = np.argsort([member for members in plan.members for member in members])
    timeline: Any = air.timeline[: int(air.state["transmissions"][0])]
    columns = {key: timeline[key] for key in timeline.dtype.names}
    columns["channel"] = columns["channel"] + FIRST_CHANNEL
    slotted = plan.coverage.settings.slotted
    return {
        "airtime": airtime_share(air.medium),
        "interval": plan.schedule.round / 1e6,
        "slot": plan.schedule.slot / 1e6 if slotted else None,
        "schedule": plan.schedule.senders(plan.flows) if slotted else None,
        "hops": plan.hops,
        "parent": [plan.parents.get(radio, NONE) for radio in range(len(air.motes))],
        "frames": air.medium.radios["transmissions"].tolist(),
        **{key: values.tolist() for key, values in energy_of(air.medium).items()},
        "fates": air.fates[order].astype(int).tolist(),
        "delay_sum": (air.hops["delay_sum"][order] / SECOND).tolist(),
        "timeline": {key: column.tolist() for key, column in columns.items()},
    }
