"""Measuring the paper's theory on a network."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from graphplat.analysis import report
from graphplat.api.keywords import AnalysisKeywords, AnalyzeKeywords, check_keywords, given, radio_changes
from graphplat.api.sources import as_network
from graphplat.conflict.edges import Edges
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.model.network import Network


def analyze(network: Network | Source, **keywords: Unpack[AnalyzeKeywords]) -> dict[str, Any]:
    """Length diversity, inductive independence, refinement and tightness, as plain values fit for JSON."""
    check_keywords(keywords, AnalyzeKeywords)
    return analysis_of(as_network(network, keywords), keywords)


def analysis_of(
    network: Network, keywords: Mapping[str, Any], edges: Callable[[], Edges | None] | None = None
) -> dict[str, Any]:
    changed = with_changes(network, radio_changes(keywords))
    return report.analyze(changed, edges=edges, **given(keywords, AnalysisKeywords))
