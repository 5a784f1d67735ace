"""HELICS value federates on its ZeroMQ core, with one time grant a tick.

A value is read in the step after it was published. That spares HELICS the second round that
the controller needs within each of dconet's ticks.
"""

import random
import sys
import time

import helics

from . import NAMES, WARM_UP, senders, slowest, start, value


def rate(ticks: int) -> float:
    port = random.randrange(20_000, 30_000)  # it also takes the next few; the system gives out none
    broker = helics.helicsCreateBroker(
        "zmq", "", f"-f {len(NAMES)} --local --port={port} --loglevel=error"
    )
    try:
        return slowest([start(__name__, name, ticks, port) for name in NAMES])
    finally:
        helics.helicsBrokerDisconnect(broker)


def _participant(name: str, ticks: int, port: int) -> None:
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, "zmq")
    helics.helicsFederateInfoSetCoreInitString(info, f"--federates=1 --local --brokerport={port}")
    helics.helicsFederateInfoSetTimeProperty(info, helics.HELICS_PROPERTY_TIME_PERIOD, 1.0)
    federate = helics.helicsCreateValueFederate(name, info)
    output = helics.helicsFederateRegisterGlobalTypePublication(federate, name, "vector", "")
    inputs = [
        helics.helicsFederateRegisterTypeInput(federate, "", "vector", "") for _ in senders(name)
    ]
    for each, sender in zip(inputs, senders(name), strict=True):
        helics.helicsInputAddTarget(each, sender)
    helics.helicsFederateEnterExecutingMode(federate)
    own = value(name)
    for tick in range(-WARM_UP, ticks):
        if tick == 0:
            began = time.perf_counter()
        helics.helicsPublicationPublishVector(output, own)
        helics.helicsFederateRequestTime(federate, tick + WARM_UP + 1)
        received = [helics.helicsInputGetVector(each) for each in inputs]
    elapsed = time.perf_counter() - began
    assert received == [value(sender) for sender in senders(name)]
    helics.helicsFederateDisconnect(federate)
    print(ticks / elapsed)


if __name__ == "__main__":
    _participant(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
