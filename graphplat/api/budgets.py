"""Link budgets of a network as deployed, or of a plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

from graphplat.api.auditing import with_given_frequencies
from graphplat.api.files import check_outputs
from graphplat.api.keywords import BudgetKeywords, TextKeywords, check_keywords, radio_changes, read_options
from graphplat.api.sources import as_network
from graphplat.errors import InputError
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.spectrum import read_spectrum
from graphplat.formats.writers.files import write_table
from graphplat.model.audit.rows import link_rows
from graphplat.model.budget import LinkBudgets, link_budgets
from graphplat.model.network import Network
from graphplat.model.plan import Plan


@one_command()
def budget(
    network: Network | Source,
    plan: Plan | None = None,
    *,
    out: FilePath | None = None,
    **keywords: Unpack[BudgetKeywords],
) -> LinkBudgets:
    """Every term of each link's budget, as deployed or in a plan. `out` is a file for the table.

    With `received_dbm` among the columns, the result also says how far the model lies from those levels.
    """
    task = BudgetTask(out, keywords)
    return task.run(as_network(network, keywords), plan)


class BudgetTask:
    """A budget whose options have passed every check that needs no network."""

    def __init__(self, out: FilePath | None, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, BudgetKeywords)
        check_outputs([(out, "table")])
        self._out, self._radio = out, radio_changes(keywords)
        link = keywords.get("link") or []
        self._links = [link] if isinstance(link, str) else list(map(str, link))
        spectrum = keywords.get("spectrum")
        self._spectrum = None if spectrum is None else read_spectrum(spectrum, read_options(keywords, TextKeywords))

    def run(self, network: Network, plan: Plan | None) -> LinkBudgets:
        if not isinstance(plan, Plan | None):
            raise InputError(f"plan takes the Plan that a solve returned, not a {type(plan).__name__}.")
        network = with_changes(network if plan is None else replace(network, radio=plan.radio), self._radio)
        link_rows(network, self._links)  # refuses an unknown id
        if plan is None:
            network = with_given_frequencies(network, self._radio, given_later=self._spectrum is not None)
        elif self._spectrum is not None:
            raise InputError("--spectrum tells the bands of a network's loaded channels, and a run has its own.")
        budgets = link_budgets(network, plan and replace(plan, radio=network.radio), self._spectrum)
        if self._links:
            budgets = budgets.only(self._links)
        if self._out is not None:
            write_table(budgets.table, self._out, "budget")
        return budgets
