"""Networks, plans and simulations as snapshots, field by field. A field that a snapshot lacks takes its default."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, TypeVar

from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import Radio
from graphplat.model.simulation import Simulation
from graphplat.model.space import Space
from graphplat.store.snapshots.packing import digest, pack, unpack

Result = TypeVar("Result", Plan, Simulation)


def pack_network(network: Network) -> bytes:
    return pack({**_content(network), "radio": network.radio.to_dict()})


def unpack_network(packed: bytes, name: str) -> Network:
    values = unpack(packed)
    parts = {
        "space": Space(**values["space"]),
        "links": LinkTable.of(len(values["link_ids"]), **values["links"]),
        "radio": Radio.from_dict(values["radio"]),
    }
    return Network(**(values | parts), name=name)


def fingerprint(network: Network) -> str:
    """A digest of the deployment, without its name and settings. Positions count as given, not as projected."""
    content = _content(network)
    del content["nodes_named"]
    content["links"] |= {"weight": network.weight, "demand": network.demand}
    if network.space.geodetic is not None:
        content["space"]["points_m"] = None
    return digest({name: _sorted(part) for name, part in content.items() if part is not None})


def pack_result(result: Plan | Simulation, network: Network) -> bytes:
    """A file among its settings is not kept again where it is the network's own."""
    own = network.radio
    shared = [name for name, one in vars(result.radio).items() if hasattr(one, "to_dict") and one == getattr(own, name)]
    radio = result.radio.to_dict() | dict.fromkeys(shared)
    return pack({**_fields(result, "radio", "network"), "radio": radio, "shared_settings": shared})


def unpack_result(kind: type[Result], packed: bytes, network: Network) -> Result:
    values = unpack(packed)
    shared = {name: getattr(network.radio, name) for name in values.pop("shared_settings")}
    return kind(**values | {"radio": Radio.from_dict(values["radio"] | shared), "network": network.name})


def _content(network: Network) -> dict[str, Any]:
    parts = {"space": _fields(network.space), "links": dict(network.links.columns)}
    return _fields(network, "name", "origin", "radio") | parts


def _fields(record: Any, *left_out: str) -> dict[str, Any]:
    return {one.name: getattr(record, one.name) for one in fields(record) if one.name not in left_out}


def _sorted(part: Any) -> Any:
    return dict(sorted(part.items())) if isinstance(part, dict) else part
