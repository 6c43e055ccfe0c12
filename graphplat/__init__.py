"""Audited, bounded wireless link scheduling in the physical (SINR) model.

The names in `__all__` are the public API, and submodules are internal. Each name is imported on first use, so that
the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphplat.version import __version__ as __version__

if TYPE_CHECKING:
    from graphplat.api.analysing import analyze as analyze
    from graphplat.api.assigning import assign as assign
    from graphplat.api.auditing import audit as audit
    from graphplat.api.budgets import budget as budget
    from graphplat.api.comparing import diff as diff
    from graphplat.api.conflicts import order as order
    from graphplat.api.database import Database as Database
    from graphplat.api.database import connect as connect
    from graphplat.api.experiments import experiment as experiment
    from graphplat.api.experiments import solve_batch as solve_batch
    from graphplat.api.files import export as export
    from graphplat.api.files import plot as plot
    from graphplat.api.own import can_share as can_share
    from graphplat.api.own import gain_matrix as gain_matrix
    from graphplat.api.own import import_plan as import_plan
    from graphplat.api.reporting import report as report
    from graphplat.api.revising import adopt as adopt
    from graphplat.api.revising import update as update
    from graphplat.api.simulating import simulate as simulate
    from graphplat.api.solving import fractional as fractional
    from graphplat.api.solving import route as route
    from graphplat.api.solving import schedule as schedule
    from graphplat.api.solving import select as select
    from graphplat.api.sources import generate as generate
    from graphplat.api.sources import read_network as read_network
    from graphplat.api.sweeps import sweep as sweep
    from graphplat.errors import DatabaseError as DatabaseError
    from graphplat.errors import GraphplatError as GraphplatError
    from graphplat.errors import InputError as InputError
    from graphplat.errors import NoPlanError as NoPlanError
    from graphplat.model.audit.verdict import Audit as Audit
    from graphplat.model.audit.verdict import AuditError as AuditError
    from graphplat.model.network import Network as Network
    from graphplat.model.plan import Plan as Plan
    from graphplat.model.simulation import Simulation as Simulation

_NAMES = {
    "api.analysing": ("analyze",),
    "api.assigning": ("assign",),
    "api.auditing": ("audit",),
    "api.budgets": ("budget",),
    "api.comparing": ("diff",),
    "api.conflicts": ("order",),
    "api.database": ("Database", "connect"),
    "api.experiments": ("experiment", "solve_batch"),
    "api.files": ("export", "plot"),
    "api.revising": ("adopt", "update"),
    "api.own": ("can_share", "gain_matrix", "import_plan"),
    "api.reporting": ("report",),
    "api.simulating": ("simulate",),
    "api.solving": ("fractional", "route", "schedule", "select"),
    "api.sources": ("generate", "read_network"),
    "api.sweeps": ("sweep",),
    "errors": ("DatabaseError", "GraphplatError", "InputError", "NoPlanError"),
    "model.network": ("Network",),
    "model.plan": ("Plan",),
    "model.simulation": ("Simulation",),
    "model.audit.verdict": ("Audit", "AuditError"),
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_MODULES)


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'graphplat' has no attribute {name!r}")
        return getattr(import_module(f"graphplat.{_MODULES[name]}"), name)
