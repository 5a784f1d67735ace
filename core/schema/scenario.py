"""The scenario: everything that decides the result of a run."""

from collections.abc import Mapping
from typing import Any

from pydantic import PrivateAttr, field_validator

from .design import DesignSection
from .events import Event
from .fields import Section
from .links import LinksSection
from .participants import Code, ControllerSection, NodeSection, TopologySection
from .plant import PlantSection
from .run import RunSection

FORMAT_VERSION = 1


class Scenario(Section):
    """A checked, frozen scenario; `load_scenario` makes one. Durations are in nanoseconds.

    Its graph, traces and code are already read in: `topology` has become `nodes`.
    """

    format_version: int = FORMAT_VERSION
    name: str = "scenario"
    plant: PlantSection
    nodes: tuple[NodeSection, ...] = ()
    topology: TopologySection | None = None
    observer: Code | None = None
    controller: ControllerSection
    design: DesignSection = DesignSection()
    links: LinksSection = LinksSection()
    events: tuple[Event, ...] = ()
    run: RunSection = RunSection()

    # The tables as they were written, with absolute paths: what `changed` starts from.
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)
    _origin: str = PrivateAttr("scenario")
    _notes: tuple[str, ...] = PrivateAttr(())

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this dconet reads version {FORMAT_VERSION}; upgrade it")
        return version

    @property
    def origin(self) -> str:
        """The file or bundled name, for messages."""
        return self._origin

    @property
    def notes(self) -> tuple[str, ...]:
        """How the scenario's files were understood, where that is worth saying."""
        return self._notes

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with dotted keys changed, as `--set` does."""
        from ..scenario.loading import build_scenario

        return build_scenario(self._written, self._origin, changes)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `load_scenario` turns into the same scenario."""
        return self.model_dump(mode="json", exclude_none=True)
