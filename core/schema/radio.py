"""[radio]: one IEEE 802.15.4 medium that the nodes, the controller and the actuator share."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..units import quantity
from .fields import Count, Duration, NonNegative, Number, OneOrMany, Probability, Section, Whole

_MILLI, _MICRO = Decimal("0.001"), Decimal("0.000001")


def _in(units: dict[str, int | Decimal], what: str) -> BeforeValidator:
    return BeforeValidator(lambda value: float(quantity(value, units, what)))


def _capacity(value: Any) -> str:
    """It stays text, with its unit, because a bare 2400 could be read in several ways."""
    if str(value).strip().lower() == "none":
        return "none"
    if coulombs(value) <= 0:
        raise ValueError(f'{value!r} holds no charge; give more, or "none" for mains power')
    return str(value)


def coulombs(capacity: Any) -> float:
    units: dict[str, int | Decimal] = {"ah": 3600, "mah": 3600 * _MILLI, "c": 1, "mc": _MILLI}
    units |= {"uah": 3600 * _MICRO, "μah": 3600 * _MICRO}
    return float(quantity(capacity, units, "a battery's capacity such as '2400mAh', or 'none'"))


def _at_most_an_ampere(amperes: float) -> float:
    if not 0 <= amperes <= 1:
        raise ValueError(f"{amperes:g} A is not a radio's current; write it as '18.8mA' or '20uA'")
    return amperes


def _radio_name(value: Any) -> str:
    name = "".join(str(value).lower().split()).removeprefix("node-")
    return "plant" if name == "actuator" else name


_AMPERES: dict[str, int | Decimal] = {"": 1, "a": 1, "ma": _MILLI, "ua": _MICRO, "μa": _MICRO}
Metres = Annotated[float, _in({"": 1, "m": 1}, "a number of metres"), Field(ge=-1e8, le=1e8)]
Point = Annotated[tuple[Metres, ...], Field(min_length=2, max_length=3)]
"""x and y, and optionally the height, in metres."""
Level = Annotated[float, _in({"": 1, "dbm": 1}, "a power such as '-5dBm'"), Field(ge=-150, le=40)]
Decibels = Annotated[float, _in({"": 1, "db": 1}, "a figure such as '4dB'"), Field(ge=0, le=200)]
Current = Annotated[
    float, _in(_AMPERES, "a current such as '18.8mA'"), AfterValidator(_at_most_an_ampere)
]
Ppm = Annotated[float, _in({"": 1, "ppm": 1}, "a drift such as '30ppm'"), Field(ge=-1e5, le=1e5)]
Capacity = Annotated[str, BeforeValidator(_capacity)]
Channel = Annotated[Whole, Field(ge=11, le=26)]
RadioName = Annotated[str, BeforeValidator(_radio_name)]
"""A node's id, "controller" or "plant"."""
_Span = Annotated[Duration, Field(ge=1000)]
_Class = Annotated[
    Literal["sensor", "peer", "uplink", "actuator", "broadcast"],
    BeforeValidator(lambda value: str(value).strip().lower()),
]


class OneRadio(Section):
    """What differs for one radio. `drift` and `offset` are its own values, not bounds."""

    battery: Capacity | None = None
    power: Level | None = None
    drift: Ppm | None = None
    offset: Duration | None = None


class RadioTrace(Section):
    """A K7 trace in place of path loss. Loading reads the part that a run needs into `rows`.

    A row is: seconds from `start`, the sender, the receiver, the channel, and the delivery ratio.
    """

    file: str | None = None
    radios: dict[RadioName, Whole] = Field(default_factory=dict)
    start: Duration = 0
    rows: tuple[tuple[NonNegative, RadioName, RadioName, Channel, Probability], ...] = ()
    length: Duration | None = None

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"file": value}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.file) == bool(self.rows):
            raise ValueError("give the trace as file (or, without a file, as rows)")
        return self


class RadioSection(Section):
    """None leaves a setting to the profile, or to the kind of access."""

    mac: Literal["csma", "tdma", "tsch"] = "csma"
    profile: Literal["cc2420", "cc2538", "ns3"] = "cc2420"
    interval: _Span | None = None
    queue: Literal["newest", "fifo"] | None = None
    wired: Annotated[tuple[_Class, ...], OneOrMany] = ()
    acknowledged: Annotated[tuple[_Class, ...], OneOrMany] = ()
    relay: bool | None = None

    positions: str | None = None
    k7: RadioTrace | None = None
    channel: Channel = 11
    power: Level = 0.0
    path_loss: Decibels = 40.0
    exponent: Annotated[Number, Field(ge=1, le=10)] = 3.0
    shadowing: Annotated[Decibels, Field(le=20)] = 0.0
    seed: Whole = 0

    sensitivity: Level | None = None
    capture: Literal["preamble", "first"] | None = None
    interference: Literal["exact", "ns3"] | None = None
    cca: Literal["window", "end"] | None = None
    cca_threshold: Level | None = None
    min_be: Annotated[Whole, Field(le=8)] = 3
    max_be: Annotated[Whole, Field(le=8)] = 5
    max_backoffs: Annotated[Whole, Field(le=100)] = 4
    retries: Annotated[Whole, Field(le=100)] = 3

    slot: _Span | None = None
    guard: Duration | None = None
    schedule: tuple[Annotated[tuple[RadioName, ...], OneOrMany], ...] | None = None
    hopping: Annotated[tuple[Channel, ...], OneOrMany, Field(min_length=1)] | None = None
    drift: Annotated[Ppm, Field(ge=0)] = 0.0
    offset: Duration = 0
    resync_after: Count = 3

    battery: Capacity = "2400mAh"
    send_current: Current | None = None
    listen_current: Current | None = None
    sleep_current: Current | None = None

    radios: dict[RadioName, OneRadio] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_be > self.max_be:
            raise ValueError("min_be must not be above max_be")
        if both := sorted({"sensor", *self.wired} & set(self.acknowledged)):
            raise ValueError(f"{both[0]} links are wired, so remove them from acknowledged")
        return self
