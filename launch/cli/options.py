"""Arguments that several commands share. Commands import the rest of dconet only when they run."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...core.bundled import bundled_names

if TYPE_CHECKING:
    from ...core.scenario.loading import Scenario

BUNDLED = ", ".join(bundled_names(".toml"))

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help=f"A scenario file, or one of: {BUNDLED}.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key: links.delay=20ms."),
]
EngineOption = Annotated[
    str, typer.Option(metavar="processes|inline", help="One process each, or all in this one.")
]
ReportOption = Annotated[bool, typer.Option(help="Write report.html.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace earlier results in --out.")]


def changes_from(assignments: list[str] | None) -> dict[str, Any]:
    from ...core.scenario.keys import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def scenario_from(source: str, assignments: list[str] | None) -> "Scenario":
    from ...core.scenario.loading import load_scenario

    return load_scenario(source, changes_from(assignments))
