"""[links]: what happens to a message, for all links, a class, or one link."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from .fields import Count, Duration, NonNegative, Probability, Rate, Section, Share, Whole
from .traces import K7, DelayTrace, LossTrace

LINK_CLASSES = ("sensor", "peer", "uplink", "actuator", "broadcast")


class Burst(Section):
    """Gilbert-Elliott loss, with netem's four numbers."""

    p: Probability
    r: Probability
    loss_bad: Probability = 1.0
    loss_good: Probability = 0.0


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
    relative_threshold: Share | None = None
    max_silence: Duration | None = None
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
