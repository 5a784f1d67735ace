"""[links]: what happens to a message, for all links, a class, or one link."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from .fields import Count, Duration, NonNegative, Probability, Rate, Section, Whole

LINK_CLASSES = ("sensor", "peer", "uplink", "actuator", "broadcast")


class Burst(Section):
    """Gilbert-Elliott loss, with netem's four numbers."""

    p: Probability
    r: Probability
    loss_bad: Probability = 1.0
    loss_good: Probability = 0.0


def _check_times(times: tuple[float, ...], values: tuple[float, ...]) -> None:
    if len(times) != len(values) or times[0] != 0 or list(times) != sorted(times):
        raise ValueError("time must start at 0, rise, and have one entry for each value")


class DelayTrace(Section):
    """Measured delays. Loading reads `file` into `time` and `delay`, both in seconds."""

    file: str | None = None
    time: tuple[NonNegative, ...] = ()
    delay: tuple[Annotated[NonNegative, Field(le=1e8)], ...] = ()
    start: Duration = 0

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {} if value == "none" else {"file": value}

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        if self.time:
            _check_times(self.time, self.delay)
        return self


class LossTrace(Section):
    """A loss rate that changes in steps: loss[i] holds from time[i] seconds."""

    time: tuple[NonNegative, ...] = ()
    loss: tuple[Probability, ...] = ()

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {} if value == "none" else value

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        if self.time or self.loss:
            _check_times(self.time or (1.0,), self.loss)
        return self


class K7(Section):
    """A connectivity trace. Loading turns it into a `loss_trace` for each link."""

    file: str
    radios: dict[str, Whole] = Field(default_factory=dict)
    channel: Whole | None = None
    start: Duration = 0

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"file": value}


class LinkSection(Section):
    """Settings of some links. None leaves a setting to the wider table."""

    up: bool | None = None
    delay: Duration | None = None
    jitter: Duration | None = None
    distribution: Literal["uniform", "normal", "pareto"] | None = None
    loss: Probability | None = None
    burst: Burst | None = None
    duplicate: Probability | None = None
    reorder: Probability | None = None
    rate: Rate | None = None
    queue: Count | None = None
    overhead: Annotated[Whole, Field(le=65535)] | None = None
    quantum: NonNegative | None = None
    bits: Annotated[Count, Field(le=64)] | None = None
    delay_trace: DelayTrace | None = None
    loss_trace: LossTrace | None = None
    k7: K7 | None = None
    every: Count | None = None
    threshold: NonNegative | None = None
    stale: Literal["hold", "drop", "zero", "predict"] | None = None
    timeout: Duration | None = None

    def stated(self) -> dict[str, Any]:
        """The settings that this table gives."""
        return {k: v for k in LinkSection.model_fields if (v := getattr(self, k)) is not None}


class LinksSection(LinkSection):
    """Settings for every link, a table for each class, and tables such as "2->1"."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, LinkSection] = Field(init=False)

    sensor: LinkSection | None = None
    peer: LinkSection | None = None
    uplink: LinkSection | None = None
    actuator: LinkSection | None = None
    broadcast: LinkSection | None = None

    @classmethod
    def takes_extra(cls, key: str) -> bool:
        return "->" in key

    def tables(self) -> dict[str, LinkSection]:
        """Every table that is present, under "all", a class, or a link's name."""
        classes = {name: table for name in LINK_CLASSES if (table := getattr(self, name))}
        return {"all": self, **classes, **self.__pydantic_extra__}
