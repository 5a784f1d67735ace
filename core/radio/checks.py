"""Checks of a scenario with [radio], and warnings about settings that have no effect there."""

from ..errors import InputError
from ..scenario.timeline import link_phases
from ..scenario.wiring import CONTROLLER, PLANT, links_of
from ..schema.radio import RadioSection
from ..schema.scenario import Sections
from .description import describe_radio, is_on_air

_REFUSED = {
    "rate": "the radio has its own rate, 250 kbit/s, which all links share",
    "every": "radio.interval says how often a radio sends",
}
_CSMA = ("cca", "cca_threshold", "min_be", "max_be", "max_backoffs")
_SLOTTED = ("slot", "guard", "schedule", "resync_after")
_UNUSED = {
    "csma": (*_SLOTTED, "hopping"),
    "tdma": (*_CSMA, "hopping"),
    "tsch": (*_CSMA, "channel"),
}
_PATH_LOSS = ("power", "path_loss", "exponent", "shadowing", "seed")


def check_radio(scenario: Sections, radio: RadioSection) -> None:
    if not any(is_on_air(link, radio) for link in links_of(scenario)):
        raise InputError("radio.wired: no link is left on the air; name fewer, or remove [radio]")
    for link, phases in link_phases(scenario).items():
        for phase in phases if is_on_air(link, radio) else ():
            if key := "rate" if phase.rate else "every" if phase.every > 1 else None:
                raise InputError(
                    f"links.{key}: {link.name} is on the air, and {_REFUSED[key]}. Remove {key}, "
                    "or give it only for wired links, such as in [links.sensor]"
                )
    for name in (CONTROLLER, PLANT):
        if (own := radio.radios.get(name)) and own.battery not in (None, "none"):
            raise InputError(
                f"radio.radios.{name}.battery: only nodes run on batteries; remove this key"
            )
    describe_radio(scenario)


def radio_warnings(radio: RadioSection) -> list[str]:
    found = [
        f'radio.{key} has no effect with radio.mac = "{radio.mac}".'
        for key in radio.given(*_UNUSED[radio.mac])
    ]
    unused = radio.given(*_PATH_LOSS) if radio.k7 else []
    return found + [
        f"radio.{key} has no effect, since radio.k7 replaces path loss." for key in unused
    ]
