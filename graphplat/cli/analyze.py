"""The `analyze` command."""

from typing import Annotated, TypedDict

from graphplat.cli.options import FileOptions, GainModelOptions, JsonOption, NetworkArgument, option
from graphplat.cli.output import print_facts, print_json, say


class AnalysisOptions(TypedDict, total=False):
    f: Annotated[
        str,
        option(
            "The conflict function: power (γ·x^δ, the default), log (γ·(1 + log₂ x)), constant (γ), or a number.",
            "KIND",
            choices=("power", "log", "constant"),
        ),
    ]
    gamma: Annotated[float, option("γ of the graph that is measured. Default 8.", "X")]
    samples: Annotated[int, option("Independent sets to try at each γ. Default 100, fewer on large networks.", "N")]
    seed: Annotated[int, option("Seed of the samples. Default 0.", "N")]


def analyze(
    network: NetworkArgument,
    analysis: AnalysisOptions,
    radio: GainModelOptions,
    file: FileOptions,
    as_json: JsonOption = False,
) -> None:
    """Measure how well the paper's conflict graph fits a network.

    Reports inductive independence, refinement and tightness, and which of the theorems' conditions hold.

    Examples:
      graphplat analyze demo
      graphplat analyze demo --gamma 40
      graphplat analyze demo --f log --json
    """
    from graphplat.analysis.summary import summary
    from graphplat.api.database import Database

    with Database() as database:
        report = database.analyze(network, **analysis, **radio, **file)
    if as_json:
        print_json(report)
        return
    for place, (heading, lines) in enumerate(summary(report)):
        say(("\n" if place else "") + heading, "bold")
        print_facts(dict(lines))
