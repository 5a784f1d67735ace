"""What a design is asked for, with the defaults filled in. A design depends on nothing else."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ...core.loop import describe
from ...core.model.modal import Model, build_model
from ...core.scenario.link_settings import LinkSettings
from ...core.scenario.loading import Scenario
from ...core.units import SECOND, to_ticks
from ...network.radio.equivalent import with_equivalent_links
from ..analysis.model.channels import Channels, Indices

DIRECT_STATES = 130  # slow modes x (nodes + 1) that the direct method can afford
DIRECT_GAINS = 3_000  # entries of all the G_ij, likewise
SMALL_STATES = 36  # up to which a design must have its certificate at design.kappa itself
_USUAL_MARGIN = {"direct": SECOND // 20, "decoupled": SECOND // 100, "alternating": 0}


@dataclass(frozen=True, eq=False)
class Requirements:
    """Delays are in ticks. `scenario` and `model` are `as_modelled`.

    A design aims for a delay margin of `margin` on all links at once, and fails below `needed`.
    It should also be stable on `links`, with their loss; with any class of them at its `longest`
    delays; and after a crash.
    """

    scenario: Scenario
    model: Model
    method: str
    margin: int
    needed: int
    links: Channels
    longest: Indices

    @cached_property
    def steady(self) -> Channels:
        """The links without loss, jitter or stale policies; jitter counts as delay."""
        return replace(self.links.lossless().holding(), delays=_worst_delays(self.links))

    @property
    def is_steady(self) -> bool:
        """Whether `links` do the same as `steady`."""
        links = self.links
        return not (links.random | links.predicts | links.lapses | links.silent).any()

    @property
    def states(self) -> int:
        return len(self.model.slow) * (len(self.model.C) + 1)

    @property
    def may_lower_kappa(self) -> bool:
        large = self.states > SMALL_STATES and self.scenario.design.method is None
        return large or self.method == "decoupled"

    def without_loss(self) -> "Requirements":
        return replace(self, links=self.steady)

    def scaled(self, share: float) -> "Requirements":
        """With that share of every delay."""
        delays, longest = (
            np.round(share * d).astype(np.intp) for d in (self.steady.delays, self.longest)
        )
        links = replace(self.steady, delays=delays)
        return replace(self, margin=round(share * self.margin), links=links, longest=longest)

    def with_margin(self, ticks: int) -> "Requirements":
        """As under a design.delay_margin of so many ticks, which replaces the links' delays."""
        longest = min(ticks, _usual_margin(self.scenario, self.model, "direct"))
        links = self.links.with_delay(longest // 2)
        every = np.full(len(links.links), longest)
        return replace(self, margin=ticks, needed=ticks, links=links, longest=every)


def _worst_delays(links: Channels) -> Indices:
    def varying(each: LinkSettings) -> int:
        trace = each.delay_trace
        return each.jitter + (round(SECOND * np.mean(trace["delay"])) if trace else 0)

    if not links.irregular.any():
        return links.delays
    extra = to_ticks(np.array(list(map(varying, links.settings))), links.period)
    return np.asarray(links.delays + links.irregular * extra)


def _usual_margin(scenario: Scenario, model: Model, method: str) -> int:
    growth = max(float(model.eigenvalues.real.max()), 1e-9)
    return to_ticks(min(_USUAL_MARGIN[method], round(0.1 / growth * SECOND)), scenario.run.period)


def suits_direct(model: Model) -> bool:
    n, links = len(model.slow), sum(map(len, model.neighbours.values()))
    return n * (len(model.C) + 1) <= DIRECT_STATES and n * n * links <= DIRECT_GAINS


def as_modelled(scenario: Scenario) -> Scenario:
    """What a design knows: the model of the plant, and independent links in place of a radio."""
    plant = scenario.plant.model_copy(update={"actual": None})
    return with_equivalent_links(scenario.model_copy(update={"plant": plant}))


def requirements_of(scenario: Scenario) -> Requirements:
    scenario = as_modelled(scenario)
    model, design, links = build_model(scenario), scenario.design, Channels.of(scenario)
    method = design.method or ("direct" if suits_direct(model) else "decoupled")
    links = replace(links, delivery=np.where(links.delivery > 0, links.delivery, 1.0))
    if method == "alternating":
        links = links.perfect()
    own, usual = _worst_delays(links), _usual_margin(scenario, model, method)
    margin, needed = max(usual, 2 * int(own.min())), int(own.min()) * (method == "decoupled")
    found = Requirements(scenario, model, method, margin, needed, links, np.maximum(2 * own, usual))
    if design.delay_margin is None:
        return found
    return found.with_margin(to_ticks(design.delay_margin, scenario.run.period))


@cache
def _code_digest() -> str:
    """A design made by other code is another design."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _link_facts(requirements: Requirements) -> list[object]:
    links = requirements.links
    facts: list[object] = [requirements.steady.delays.tolist(), links.every.tolist()]
    facts.append(links.phases.tolist())
    if requirements.is_steady:
        return facts
    keys = "jitter", "distribution", "reorder", "burst", "delay_trace", "loss_trace"
    details = {id(each): repr([getattr(each, key) for key in keys]) for each in links.settings}
    digests = {key: hashlib.sha256(text.encode()).hexdigest() for key, text in details.items()}
    arrays = links.delays, links.delivery, links.stale, links.timeouts * links.expires
    return [*facts, *(a.tolist() for a in arrays), [digests[id(s)] for s in links.settings]]


def key_of(requirements: Requirements) -> str:
    scenario, model = requirements.scenario, requirements.model
    unused = {"time_limit", "delay_margin", "method", "q", "r"}
    unused |= set() if requirements.method == "alternating" else {"solver"}
    facts = [
        _code_digest(),
        describe(scenario),
        list(model.C),
        scenario.design.model_dump(mode="json", exclude=unused),
        [each.tolist() for each in (model.Q, model.R, model.x0, requirements.longest)],
        [scenario.run.period, requirements.method, requirements.may_lower_kappa],
        [requirements.margin, requirements.needed],
        _link_facts(requirements),
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


def design_key(scenario: Scenario) -> str:
    """A name that is equal for scenarios that get the same design."""
    return key_of(requirements_of(scenario))
