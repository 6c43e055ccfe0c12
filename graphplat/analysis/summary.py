"""An analysis in words, for the terminal and the dashboard alike."""

from __future__ import annotations

from typing import Any

from graphplat.errors import counted, some_of

Report = dict[str, Any]
Lines = list[tuple[str, str]]

_HOLDS = {True: "yes", False: "no", None: "unknown"}


def summary(report: Report) -> list[tuple[str, Lines]]:
    """Headings, each with its labelled lines."""
    return [
        ("Parameters", _parameters(report)),
        ("Conflict graph", _graph(report["graph"])),
        ("Inductive independence", _independence(report["inductive_independence"])),
        ("Refinement (a sample, not a proof)", _refinement(report)),
        ("Tightness (of the feasible sets found)", _tightness(report)),
        ("Conditions", [_condition(condition) for condition in report["conditions"]]),
    ]


def _parameters(report: Report) -> Lines:
    lines = [
        ("f(x)", report["f"]["formula"]),
        ("α, m, ε", f"{report['alpha']:g}, {report['dimension']:g}, {report['epsilon']:g}"),
        ("length diversity Δ", f"{report['length_diversity']:.4g}"),
        ("f*(Δ)", _f_star(report)),
    ]
    if report["tau_interval"] is None:
        return [*lines, ("δ₀", "none, as α is not above m")]
    low, high = report["tau_interval"]
    caution = "; no γ makes a τ above δ safe at every length ratio" if high > report["delta"] else ""
    return [
        *lines,
        ("δ₀, δ", f"{report['delta_0']:.4f}, {report['delta']:.4f}"),
        ("τ interval", f"{low:.4f} to {high:.4f}{caution}"),
    ]


def _f_star(report: Report) -> str:
    if report["f_star"] is None:
        return "none, as f(x) never falls below x"
    return f"{report['f_star']}, with x₀ = {report['x_0']:.4g}"


def _graph(graph: Report) -> Lines:
    degree, certainty = graph["degree"], "largest clique" if graph["clique_is_largest"] else "largest clique found"
    return [
        ("edges", f"{graph['edges']:,}"),
        ("degree", f"mean {degree['mean']:.1f}, median {degree['median']:g}, highest {degree['max']:,}"),
        ("busiest link", graph["busiest_link"]),
        ("components", f"{graph['components']:,}; the largest has {counted(graph['largest_component'], 'link')}"),
        ("links with no conflict", f"{graph['isolated_links']:,}"),
        (certainty, f"{counted(len(graph['clique']), 'link')}: {some_of(graph['clique'], 6)}"),
        ("first-fit colours", f"{graph['colours']:,}"),
    ]


def _independence(found: Report) -> Lines:
    lines = [("k", _range(found) + (", exact" if found["exact"] else ": some neighbourhoods are too large to settle"))]
    if found["witnesses"]:
        lines.append(("attained by", f"link {found['link']}, with later neighbours {some_of(found['witnesses'])}"))
    return lines


def _refinement(report: Report) -> Lines:
    oblivious, controlled = report["refinement"], report["refinement"]["power_control"]
    lines = [(f"oblivious power, τ = {oblivious['tau']:.4f}", _held(oblivious, report))]
    if failed := oblivious["counterexample"]:
        got = "no signal" if failed["sinr_db"] is None else f"{failed['sinr_db']:z.2f} dB"
        finding = f"link {failed['link']} gets {got} and needs {failed['threshold_db']:z.2f} dB"
        lines.append((f"  fails at γ = {failed['gamma']:g}", f"{finding}, beside {some_of(failed['links'][1:], 5)}"))
    lines.append(("power control", _held(controlled, report)))
    if failed := controlled["counterexample"]:
        lines.append(
            (f"  infeasible at γ = {failed['gamma']:g}", f"no powers serve {some_of(failed['links'], 6)} together")
        )
    return lines


def _held(found: Report, report: Report) -> str:
    sets = counted(found["samples"], "maximal independent set") + _region(found, report)
    if found["gamma"] is None:
        return f"no γ up to {found['highest_gamma_tried']:g} made all of {sets} feasible"
    lowest = "the smallest at which" if found["counterexample"] else "the lowest tried, and"
    return f"γ = {found['gamma']:g} is {lowest} all of {sets} were feasible"


def _tightness(report: Report) -> Lines:
    found = report["tightness"]
    fewest, most = (end(each["links"] for each in found["sets"]) for end in (min, max))
    sizes = ("" if fewest == most else f"{fewest:,} to ") + counted(most, "link")
    return [
        ("heavy feasible sets", f"{len(found['sets'])}, of {sizes}{_region(found, report)}"),
        ("independent sets to cover one", f"{_range(found)} for the hardest"),
        ("f*(Δ)", _f_star(report)),
    ]


def _condition(found: Report) -> tuple[str, str]:
    detail = f" ({found['detail']})" if found["detail"] else ""
    return f"{found['theorem']}: {found['condition']}", _HOLDS[found["holds"]] + detail


def _region(found: Report, report: Report) -> str:
    return f" among the {found['links']:,} links nearest the busiest" if found["links"] < report["links"] else ""


def _range(found: Report) -> str:
    return f"{found['low']:,}" if found["low"] == found["high"] else f"between {found['low']:,} and {found['high']:,}"
