"""Send a list of frames through a medium, and note who receives each."""

from ....core.compiled.arrays import Table
from ....core.compiled.compiler import compiled
from ....core.radio.standard import RECEIVED
from .arrays import FOREVER, NONE, MediumArrays
from .step import advance, hand_over


class Request:
    time: int
    flow: int
    payload: int
    finished: bool


class Reception:
    frame: int
    radio: int
    time: int


class Progress:
    handed: int
    finished: int
    received: int  # rows of receptions that are filled


@compiled
def replay(
    medium: MediumArrays,
    requests: Table[Request],
    receptions: Table[Reception],
    state: Table[Progress],
    end: int,
    stop: int,
) -> bool:
    """Run to `end`, or if that is FOREVER until all frames are finished, and return true.

    It returns false, to be called again, at the time `stop` or when `receptions` is nearly full.
    """
    status, progress = medium.status[0], state[0]
    while progress.received + len(medium.radios) <= len(receptions):
        if end == FOREVER and progress.finished == len(requests):
            return True
        due = requests[progress.handed].time if progress.handed < len(requests) else FOREVER
        if not advance(medium, min(due, end, stop)):
            if status.now != due:
                return status.now == end
            request = requests[progress.handed]
            hand_over(medium, progress.handed, request.flow, request.payload)
            progress.handed += 1
        if status.sent != NONE:
            frame = medium.frames[status.sent]
            flow = medium.flows[frame.flow]
            first, last = medium.radios[flow.sender].first_pair, medium.radios[flow.sender].end_pair
            if flow.receiver != NONE:
                is_new = frame.fate == RECEIVED and frame.receptions == 1
                first, last = flow.pair, flow.pair + is_new
            for p in range(first, last):
                if medium.pairs[p].fate == RECEIVED:
                    row = receptions[progress.received]
                    row.frame, row.radio, row.time = (
                        status.sent,
                        medium.pairs[p].receiver,
                        status.now,
                    )
                    progress.received += 1
        index = status.done
        while index != NONE:
            progress.finished += 1
            requests[index].finished, index = True, medium.frames[index].next
    return False
