"""The scenario: everything that decides the result of a run."""

from typing import Any

from pydantic import field_validator

from .design import DesignSection
from .events import Event
from .fields import Section
from .links import LinksSection
from .participants import Code, ControllerSection, NodeSection, TopologySection
from .plant import PlantSection
from .radio import RadioSection
from .run import RunSection

FORMAT_VERSION = 1


class Sections(Section):
    """All the tables of a scenario, each checked by itself. Durations are in nanoseconds."""

    format_version: int = FORMAT_VERSION
    name: str = "scenario"
    plant: PlantSection
    nodes: tuple[NodeSection, ...] = ()
    topology: TopologySection | None = None
    observer: Code | None = None
    controller: ControllerSection
    design: DesignSection = DesignSection()
    links: LinksSection = LinksSection()
    radio: RadioSection | None = None
    events: tuple[Event, ...] = ()
    run: RunSection = RunSection()
    input_warnings: tuple[str, ...] | None = None  # loading sets it, and a recorded run keeps it

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this dconet reads version {FORMAT_VERSION}; upgrade it")
        return version

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `load_scenario` turns into the same scenario."""
        return self.model_dump(mode="json", exclude_none=True)
