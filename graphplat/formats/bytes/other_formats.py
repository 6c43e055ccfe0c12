"""Formats that are known but not read. Each is named, with a way to one that is."""

from __future__ import annotations

import re
from collections.abc import Iterable

from graphplat.errors import InputError

_UNPACK = "Unpack it first, or pack it with gzip."
_GIS = "Open it in a GIS program such as QGIS, and save its layers as a GeoPackage or GeoJSON."
_GRAPH = "Save it as GraphML, GML or a table of edges."
_TABLE = "Save its table of links as CSV or Parquet."
_PICTURE = "It has no table to read. Get the links as a table or a map file."

# It begins as the shapes do, but its first record is an offset and not the number 1.
SHAPEFILE_INDEX = rb"\0\0\x27\x0a.{96}\0\0\0\x32"

# A pattern for the first bytes: what the file is, and what to do.
_BINARY = {
    rb"BZh[1-9]1AY": ("packed with bzip2", _UNPACK),
    rb"\xfd7zXZ": ("packed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf": ("packed with 7-Zip", _UNPACK),
    rb"Rar!\x1a": ("packed with RAR", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", "Unpack it, and load the file with the links."),
    rb"SQLite format 3\0": ("an SQLite database that is no GeoPackage", _TABLE),
    rb"\0\x01\0\0Standard (Jet|ACE) DB": ("an Access database", _TABLE),
    rb".{8}DUCK.\0": ("a DuckDB database", _TABLE),
    rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0": (
        "a dBASE table",
        "If it is part of a shapefile, load the .shp.",
    ),
    SHAPEFILE_INDEX: ("the index of a shapefile", "Keep it where it is, and load the .shp."),
    rb"ARROW1\0|FEA1\0": ("an Arrow (Feather) file", _TABLE),
    rb"\x89HDF\r\n": ("an HDF5 or NetCDF file", _TABLE),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", _TABLE),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _TABLE),
    rb"\x93NUMPY": ("a NumPy array", _TABLE),
    rb"\x80[\x02-\x05][\x95c(\]}]": ("a Python pickle", _TABLE),
    rb"AC10\d\d\0": ("an AutoCAD drawing", _GIS),
    rb".{4}\n\tOSMHeader": ("an OpenStreetMap extract", _GIS),
    rb"%PDF-": ("a PDF document", _PICTURE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("an image", _PICTURE),
}
_TEXT = {
    rb"\s*0\s+SECTION\s|\s*999\s[^\n]*\n[^\n]*\n\s*0\s+SECTION\s": ("a DXF drawing", _GIS),
    rb"(?i:!table\s+!version|version \d+\s+charset )": ("a MapInfo table", _GIS),
    rb"(PROJCS|GEOGCS|PROJCRS|GEOGCRS)\[": ("a coordinate system", "If it is part of a shapefile, load the .shp."),
    rb'\s*\{\s*"type"\s*:\s*"Topology"': ("TopoJSON", _GIS),
    rb'\s*\{.*"geometryType"\s*:\s*"esriGeometry(Polyline|Polygon)': ("Esri JSON", "Ask the service for f=geojson."),
    rb'\s*(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{': ("a Graphviz graph", _GRAPH),
    rb"(?i:\s*(\*network[^\n]*\n)?\*vertices\s+\d)": ("a Pajek graph", _GRAPH),
    rb"\?SNDlib native format": ("an SNDlib network", _GRAPH),
    rb"\{\\rtf": ("an RTF document", _PICTURE),
}
_XML_ROOTS = {
    "FeatureCollection": ("Geography Markup Language", _GIS),
    "gpx": ("GPX", _GIS),
    "osm": ("OpenStreetMap XML", _GIS),
    "qgis": ("a QGIS project", "Save its layers as a GeoPackage."),
    "gexf": ("a GEXF graph", _GRAPH),
    "Workbook": ("an Excel 2003 XML workbook", "Save it as .xlsx."),
    "svg": ("an image", _PICTURE),
}
_MEMBERS = {
    r"\.gdbtable$": ("a file geodatabase", _GIS),
    r"\.(tab|mif)$": ("a MapInfo table", _GIS),
    r"\.qgs$": _XML_ROOTS["qgis"],
    r"^word/document\.xml$": ("a Word document", "Copy its table into a spreadsheet."),
    r"^index/document\.iwa$": ("a Numbers workbook", "Export it as .xlsx or CSV."),
    r"\.npy$": ("a NumPy archive", _TABLE),
}
_HEAD_BYTES = 4096


def refuse_known_binary(name: str, data: bytes) -> None:
    _refuse_matching(name, data, _BINARY)


def refuse_known_text(name: str, data: bytes) -> None:
    _refuse_matching(name, data, _TEXT)


def other_xml(name: str, root: str) -> InputError:
    what, advice = _XML_ROOTS.get(root, ("XML", "Of XML, only GraphML and KML can be read."))
    return InputError(f"{name} is {what} with the root <{root}>, which is not read. {advice}")


def refuse_known_archive(name: str, members: Iterable[str]) -> None:
    members = [member.lower() for member in members]
    for pattern, (what, advice) in _MEMBERS.items():
        if len(members) > 1 and any(re.search(pattern, member) for member in members):
            raise InputError(f"{name} is {what}, which is not read. {advice}")


def _refuse_matching(name: str, data: bytes, formats: dict[bytes, tuple[str, str]]) -> None:
    for pattern, (what, advice) in formats.items():
        if re.match(pattern, data[:_HEAD_BYTES], re.DOTALL):
            raise InputError(f"{name} is {what}, which is not read. {advice}")
