"""Builders of small files, and a network as plain values to compare."""

import csv
import io
import re
import shlex
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
from pyproj import Geod

from graphplat.errors import InputError
from graphplat.formats.network.reader import read_network
from graphplat.formats.reading import NamedBytes, ReadOptions, parse_columns, parse_where
from graphplat.model.measurements import MeasuredGains


def file(content, name="links.csv"):
    return NamedBytes(name, content.encode() if isinstance(content, str) else content)


def load(content, **options):
    for name in ("nodes", "distances"):
        if isinstance(options.get(name), str | bytes):
            options[name] = file(options[name], f"{name}.csv")
    return read_network(file(content) if isinstance(content, str | bytes) else content, ReadOptions(**options))


def refusal(content, **options):
    with pytest.raises(InputError) as raised:
        load(content, **options)
    return str(raised.value)


def positions(network):
    space = network.space
    rows = space.points_m if space.geodetic is None else space.geodetic
    return {node: None if np.isnan(row).any() else tuple(row) for node, row in zip(network.node_ids, rows, strict=True)}


def facts(network):
    """All that is stored, but for the order of the nodes."""

    def by_node(values):
        return None if values is None else dict(zip(network.node_ids, list(values), strict=True))

    ids = network.node_ids
    return {
        "links": list(zip(network.link_ids, ids[network.sender], ids[network.receiver], strict=True)),
        "numbers": np.nan_to_num([network.weight, network.demand, network.links["beta"]], nan=-1).tolist(),
        "stated": stated(network, but=("weight", "demand", "beta")),
        "on_earth": network.space.geodetic is not None,
        "places": network.length_m.tolist() if network.space.points_m is None else positions(network),
        "nodes": set(ids),
        "antennas": by_node(network.own_antennas),
        "channels": by_node(network.own_channels),
        "link_properties": {name: list(values) for name, values in network.link_properties.items()},
        "node_properties": {name: by_node(values) for name, values in network.node_properties.items()},
    }


def stated(network, but=()):
    links = network.links
    return {
        name: [value if known else None for value, known in zip(links[name].tolist(), links.states(name), strict=True)]
        for name in links
        if name not in but
    }


def delimited(rows, separator=",", **settings):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **settings}).writerows(rows)
    return text.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows) + more
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Blad1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def said(loaded):
    return "\n".join(loaded.notes)


def ends(loaded):
    return [link[1:] for link in facts(loaded.network)["links"]]


def choices(message):
    """Each run of flags in a message, as a shell would split it, turned into options."""
    value = r"""(?:'[^']*'|[^\s'])*?"""
    flag = rf"""--(?:(?:column|where|crs|decimal|max-length-m) {value}|swap-lat-lon|skip-bad)(?=[.,]?(?:\s|$))"""
    found = []
    for run in re.findall(rf"{flag}(?: {flag})*", message):
        words, options = iter(shlex.split(run)), {}
        for word in words:
            name = word[2:].replace("-", "_")
            if name in ("column", "where"):
                parse = parse_columns if name == "column" else parse_where
                options.setdefault("columns" if name == "column" else name, {}).update(parse([next(words)]))
            else:
                options[name] = True if name in ("swap_lat_lon", "skip_bad") else next(words)
        found.append({name: float(one) if name == "max_length_m" else one for name, one in options.items()})
    return found


def advice(message):
    return choices(message)[0]


def ground_m(first, second):
    """Between two (longitude, latitude) on WGS 84."""
    return Geod(ellps="WGS84").inv(*first[:2], *second[:2])[2]


def measured_gains():
    sender, receiver = np.array([["a"], ["b"]], dtype=object)
    return MeasuredGains(
        name="my gains.csv", sender=sender, receiver=receiver, channel=np.array([11]), loss_db=np.array([70.0])
    )
