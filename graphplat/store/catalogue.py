"""Which networks, runs and simulations are stored. Listing them needs neither pandas nor Numba."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, TypeAlias

from graphplat.errors import DatabaseError, InputError, counted, unknown_name
from graphplat.model.radio import Radio
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, key_of, vertex_id
from graphplat.store.radios.settings import stored_radio
from graphplat.store.statements import statement

LONGEST_NAME = 200


class GoneError(DatabaseError):
    """Another command replaced or deleted what this one was using."""


@dataclass(frozen=True, kw_only=True)
class NetworkInfo:
    name: str
    key: int  # changes when the network is replaced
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


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    id: str
    key: int
    network: str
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
    radio: Radio
    created: str
    version: str


@dataclass(frozen=True, kw_only=True)
class SimulationInfo:
    """A Simulation without its tables."""

    id: str
    key: int
    network: str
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
    settings: dict[str, Any]
    radio: Radio
    created: str
    version: str


Info: TypeAlias = NetworkInfo | RunInfo | SimulationInfo


def list_networks(connection: Connection) -> list[NetworkInfo]:
    """By name."""
    return [network_info(row) for row in connection.read(statement("store/list_networks"), name=None)]


def find_network(connection: Connection, name: str) -> NetworkInfo:
    for row in connection.read(statement("store/list_networks"), name=name):
        return network_info(row)
    raise unknown_name("network", name, (info.name for info in list_networks(connection)))


def list_runs(connection: Connection, network_name: str | None = None) -> list[RunInfo]:
    """The oldest first."""
    return [_run_info(row) for row in connection.read(statement("store/list_runs"), network=network_name, id=None)]


def find_run(connection: Connection, run_id: str) -> RunInfo:
    for row in connection.read(statement("store/list_runs"), network=None, id=run_id):
        return _run_info(row)
    raise unknown_name("run", run_id, (info.id for info in list_runs(connection)))


def list_simulations(connection: Connection, network_name: str | None = None) -> list[SimulationInfo]:
    """The oldest first."""
    rows = connection.read(statement("store/list_simulations"), network=network_name, id=None)
    return [SimulationInfo(**_result_fields(SimulationInfo, row)) for row in rows]


def find_simulation(connection: Connection, simulation_id: str) -> SimulationInfo:
    for row in connection.read(statement("store/list_simulations"), network=None, id=simulation_id):
        return SimulationInfo(**_result_fields(SimulationInfo, row))
    raise unknown_name("simulation", simulation_id, (info.id for info in list_simulations(connection)))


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


def name_taken(info: NetworkInfo) -> InputError:
    lost = (
        f", which deletes its {counted_results(info.runs, info.simulations)}" if info.runs or info.simulations else ""
    )
    return InputError(f"There is already a network {info.name!r}. Choose another name, or give --replace{lost}.")


def gone(info: Info) -> GoneError:
    if not isinstance(info, NetworkInfo):
        kind = "Run" if isinstance(info, RunInfo) else "Simulation"
        return GoneError(f"{kind} {info.id!r} was deleted while this command was using it.")
    return GoneError(
        f"Network {info.name!r} was replaced or deleted while this command was using it. Nothing was stored."
    )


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


def network_info(row: dict[str, Any]) -> NetworkInfo:
    return NetworkInfo(**_fields(NetworkInfo, row["head"], runs=row["runs"], simulations=row["simulations"]))


def _run_info(row: dict[str, Any]) -> RunInfo:
    return RunInfo(**_result_fields(RunInfo, row))


def _result_fields(record: type, row: dict[str, Any]) -> dict[str, Any]:
    found = _fields(record, row["head"], network=row["network"], settings=json.loads(row["head"]["settings"]))
    return found | {"assumed": tuple(found["assumed"] or ())} if "assumed" in found else found


def _fields(record: type, head: dict[str, Any], **known: Any) -> dict[str, Any]:
    stored = {field.name: head.get(field.name) for field in fields(record)}
    return {**stored, "key": key_of(head["graphplat_id"]), "radio": stored_radio(head), **known}
