"""Which networks, runs and simulations are stored. Listing them needs neither pandas nor Numba."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from graphplat.errors import DatabaseError, InputError, counted, unknown_name
from graphplat.model.fields import NONE
from graphplat.model.radio import SETTINGS, Radio
from graphplat.store.client.connection import Connection, Row
from graphplat.store.layout import Kind, key_of, run, vertex_id
from graphplat.store.radios.settings import edited_settings, listed_radio
from graphplat.store.statements import statement

if TYPE_CHECKING:
    from neo4j import ManagedTransaction

_REVISION = re.compile(r"(.+)@([0-9]{1,9})", re.DOTALL)
LONGEST_NAME = 200


class GoneError(DatabaseError):
    """Another command replaced or deleted what this one was using."""


@dataclass(frozen=True, kw_only=True)
class NetworkInfo:
    """One revision of a network. Its runs and simulations are those on this revision."""

    name: str  # such as city for the latest revision, and city@1 for an older one
    key: int  # of its graph: another revision has another
    revision: int
    latest: bool
    note: str | None
    links: int
    nodes: int
    edges: int
    virtual_links: int
    runs: int
    simulations: int = 0
    radio: Radio
    space: str  # flat, earth, matrix or none
    gamma: float | None  # None: no conflict graph is stored
    delta: float | None
    fingerprint: str
    source: str
    created: str  # ISO 8601, in UTC
    version: str
    assumed: tuple[str, ...]
    converted_from: str | None  # the release that stored it in an older format, whose model it keeps
    store_gamma: float = field(repr=False)
    max_edges: float = field(repr=False)
    lineage: int = field(repr=False)  # the same for all revisions of a network
    digest: str = field(repr=False)  # of its graph as it was written
    looks_edited: bool = field(repr=False, compare=False)  # by its settings and its count of links

    @property
    def base_name(self) -> str:
        return self.name if self.latest else self.name.rpartition("@")[0] or self.name

    @property
    def pinned(self) -> str:
        """A name that still means this revision when there are later ones."""
        return f"{self.base_name}@{self.revision}"

    @property
    def old_model(self) -> str | None:
        """What to tell of a converted network whose settings hold back what its links would choose today."""
        held_back = any(value in (NONE, SETTINGS[name].default) for name, value in self.radio.keywords.items())
        if self.converted_from is None or not held_back:
            return None
        return (
            f"Network {self.name!r} keeps the model that its settings gave it in graphplat {self.converted_from}. "
            f"For all its columns to count, load its file again with --name {shlex.quote(self.base_name)} --replace."
        )


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    id: str
    key: int
    network: str  # the name of its own revision
    revision: int
    pinned_network: str = field(repr=False)  # NAME@N, which means that revision whatever follows
    problem: str
    goal: str
    method: str
    objective: float
    bound: float
    feasible: bool
    worst_margin_db: float
    power_range_db: float
    slots: int
    transmissions: int
    seconds: float
    settings: dict[str, Any]
    assumed: tuple[str, ...]
    radio: Radio
    created: str
    version: str


@dataclass(frozen=True, kw_only=True)
class SimulationInfo:
    """A Simulation without its tables."""

    id: str
    key: int
    network: str  # the name of its own revision
    revision: int
    pinned_network: str = field(repr=False)
    run: str | None
    policy: str
    method: str | None
    scale: float
    slots: int
    arrived: int
    delivered: int
    backlog: int
    mean_backlog: float
    throughput: float
    mean_delay_slots: float | None
    p95_delay_slots: int | None
    transmissions: int
    failed: int
    stable: bool | None
    stability: str
    capacity: float | None
    capacity_low: float | None
    capacity_high: float | None
    capacity_limit: float | None
    limit_reason: str | None
    assumed: tuple[str, ...]
    interrupted: bool
    seconds: float
    set_up_seconds: float | None
    settings: dict[str, Any]
    radio: Radio
    created: str
    version: str


class Stray(NamedTuple):
    """A Network, Run or Simulation that has graphplat's label, and that graphplat cannot read."""

    kind: str
    name: str
    element: str
    old: bool  # it has an older format

    @property
    def reason(self) -> str:
        delete = f"`graphplat delete {self.name}` deletes it."
        if self.old:
            return f"It has an older format, and could not be converted. {delete}"
        if self.kind == "run":
            return f"It was made in Cypher, so it has no audit. `graphplat import` stores a plan as a run, and {delete}"
        return f"It was made in Cypher, or has lost its GraphplatSnapshot. {delete}"


Info: TypeAlias = NetworkInfo | RunInfo | SimulationInfo
ResultInfo = TypeVar("ResultInfo", RunInfo, SimulationInfo)


def list_networks(connection: Connection) -> list[NetworkInfo]:
    """The latest revision of each, by name."""
    return _networks(connection)


def list_revisions(connection: Connection, info: NetworkInfo) -> list[NetworkInfo]:
    """All of this network's, the oldest first."""
    return _networks(connection, lineage=info.lineage)


def networks_in(tx: ManagedTransaction, name: str | None = None, lineage: int | None = None) -> list[NetworkInfo]:
    return list(map(_network_info, run(tx, "list_networks", name=name, lineage=lineage)))


def network_named(connection: Connection, name: str) -> NetworkInfo | None:
    """NAME is the latest revision, and NAME@1 the first. A revision that a network lacks is an error."""
    if len(found := _networks(connection, name=name)) > 1:
        raise InputError(
            f"{len(found)} networks or revisions are named {name!r}, after an edit in Cypher. "
            "Give each a name of its own with `graphplat query --write`."
        )
    if found:
        return found[0]
    if not (match := _REVISION.fullmatch(name)) or not (latest := _networks(connection, name=match[1])):
        return None
    if latest[0].revision == int(match[2]) and latest[0].latest:
        return latest[0]
    revisions = {info.revision: info for info in list_revisions(connection, latest[0])}
    if int(match[2]) not in revisions:
        raise InputError(f"{match[1]!r} has no revision {match[2]}. `graphplat history {match[1]}` lists those it has.")
    return revisions[int(match[2])]


def find_network(connection: Connection, name: str) -> NetworkInfo:
    if (info := network_named(connection, name)) is None:
        raise not_found(connection, "network", name, [one.name for one in list_networks(connection)])
    return info


def list_runs(connection: Connection, of: NetworkInfo | None = None, *, every_revision: bool = False) -> list[RunInfo]:
    """Those of all networks, or `of` one revision. The oldest first."""
    return _results(connection, RunInfo, of, every_revision)


def find_run(connection: Connection, run_id: str) -> RunInfo:
    for info in _results(connection, RunInfo, result_id=run_id):
        return info
    raise not_found(connection, "run", run_id, [one.id for one in list_runs(connection)])


def list_simulations(
    connection: Connection, of: NetworkInfo | None = None, *, every_revision: bool = False
) -> list[SimulationInfo]:
    """As `list_runs`."""
    return _results(connection, SimulationInfo, of, every_revision)


def find_simulation(connection: Connection, simulation_id: str) -> SimulationInfo:
    for info in _results(connection, SimulationInfo, result_id=simulation_id):
        return info
    raise not_found(connection, "simulation", simulation_id, [one.id for one in list_simulations(connection)])


def result_named(connection: Connection, name: str) -> RunInfo | SimulationInfo | None:
    for run_info in _results(connection, RunInfo, result_id=name):
        return run_info
    return next(iter(_results(connection, SimulationInfo, result_id=name)), None)


def list_strays(connection: Connection) -> list[Stray]:
    """Without the results of a network that is itself one."""
    rows = connection.read(statement("store/list_strays"))
    kept = (row for row in rows if row["kind"] == "network" or not row["old"])
    return [Stray(*(row[name] for name in Stray._fields)) for row in kept]


def not_found(connection: Connection, kind: str, name: str, known: list[str]) -> InputError:
    for stray in list_strays(connection):
        if stray.name == name:
            return InputError(f"graphplat cannot read the {stray.kind} {name!r}. {stray.reason}")
    return unknown_name(kind, name, known)


def counted_results(runs: int, simulations: int) -> str:
    """Such as "2 runs and 1 simulation". Simulations are left out where there are none."""
    if not simulations:
        return counted(runs, "run")
    return (f"{counted(runs, 'run')} and " if runs else "") + counted(simulations, "simulation")


def check_name(name: str | None) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name) > LONGEST_NAME:
        raise InputError(
            f"{name!r} cannot name a network. A name is 1 to {LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    return name


def check_new_name(name: str) -> None:
    if match := _REVISION.fullmatch(name):
        raise InputError(f"{name!r} cannot name a new network, since it means a revision of {match[1]!r}. Give --name.")


def name_taken(name: str) -> InputError:
    return InputError(
        f"There is already a network {name!r}. Choose another name, or give --replace for its next revision."
    )


def label_of(info: Info | Stray) -> str:
    match info:
        case NetworkInfo():
            return f"Network {info.name!r}"
        case Stray():
            return f"{info.kind.title()} {info.name!r}"
    return f"{'Run' if isinstance(info, RunInfo) else 'Simulation'} {info.id!r}"


def gone(info: Info | Stray) -> GoneError:
    return GoneError(f"{label_of(info)} was replaced or deleted while this command was using it. Nothing was stored.")


@contextmanager
def reading(connection: Connection, info: Info) -> Iterator[dict[str, Any]]:
    """Yield the head's properties, and vouch for what was read in the block.

    Reading takes many transactions. Erasing starts only once the head is retired, and a head never comes back, so if
    it is still published at the end then all that was read is whole.
    """

    def head() -> dict[str, Any]:
        for row in connection.read(statement("store/published_head"), head=vertex_id(info.key, Kind.HEAD)):
            return dict(row["head"])
        raise gone(info)

    try:
        yield head()
    except Exception:
        head()
        raise
    head()


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def to_json(value: Any) -> str:
    """NumPy's numbers and arrays become Python's."""
    return json.dumps(value, default=lambda item: item.tolist())


def _networks(connection: Connection, name: str | None = None, lineage: int | None = None) -> list[NetworkInfo]:
    return list(map(_network_info, connection.read(statement("store/list_networks"), name=name, lineage=lineage)))


def _network_info(row: Row) -> NetworkInfo:
    head = row["head"] | json.loads(row["head"]["graphplat_summary"])
    values = _fields(NetworkInfo, head, runs=row["runs"], simulations=row["simulations"])
    values |= {name: head[f"graphplat_{name}"] for name in ("revision", "latest", "lineage", "digest")}
    values["looks_edited"] = row["held"] != head["links"] or bool(edited_settings(head, values["radio"]))
    return NetworkInfo(**values)


def _results(
    connection: Connection,
    kind: type[ResultInfo],
    of: NetworkInfo | None = None,
    every_revision: bool = False,
    result_id: str | None = None,
) -> list[ResultInfo]:
    names = ["graphplat_id", "graphplat_radio", *(one.name for one in fields(kind))]
    text = statement("store/list_runs" if kind is RunInfo else "store/list_simulations")
    found = []
    for row in connection.read(text, lineage=of and of.lineage, id=result_id, names=names):
        if of is None or every_revision or row["revision"] == of.revision:
            head = dict(zip(names, row["values"], strict=True))
            place = {name: row[name] for name in ("network", "revision", "pinned_network")}
            found.append(kind(**_fields(kind, head, **place, settings=json.loads(head["settings"] or "{}"))))
    return found


def _fields(record: type, head: Row, **known: Any) -> dict[str, Any]:
    stored = {one.name: head.get(one.name) for one in fields(record)}
    known |= {
        "key": key_of(head["graphplat_id"]),
        "radio": listed_radio(head),
        "assumed": tuple(head.get("assumed") or ()),
    }
    return stored | known
