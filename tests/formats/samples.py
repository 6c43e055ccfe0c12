"""Builders of small files, and a network as plain values to compare."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest

from graphplat.errors import InputError
from graphplat.formats.network.reader import read_network
from graphplat.formats.reading import NamedBytes, ReadOptions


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
        "numbers": np.nan_to_num([network.weight, network.demand, network.own_beta], nan=-1).tolist(),
        "on_earth": network.space.geodetic is not None,
        "places": network.length_m.tolist() if network.space.points_m is None else positions(network),
        "nodes": set(ids),
        "antennas": by_node(network.own_antennas),
        "channels": by_node(network.own_channels),
        "link_properties": {name: list(values) for name, values in network.link_properties.items()},
        "node_properties": {name: by_node(values) for name, values in network.node_properties.items()},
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
