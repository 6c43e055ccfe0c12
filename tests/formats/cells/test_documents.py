"""A table gives the same result however it was saved."""

import csv
import gzip
import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from graphplat.formats.cells.documents import read_document
from graphplat.formats.cells.parsers.delimited import read_delimited
from graphplat.formats.network.reader import read_network
from graphplat.formats.reading import ReadOptions
from graphplat.formats.side_tables import read_plan, read_rates, read_requests
from tests.formats.samples import delimited, facts, file, load, ods, refusal, xlsx, zipped

TABLES = {
    "links": [
        ["id", "sender", "receiver", "sx", "sy", "rx", "ry", "weight", "band"],
        ["007", "NA", "Åsa Berg", 0, 10.5, 1200.5, -3, 2.25, 5.8],
        ["7", "Åsa Berg", "007", 1200.5, -3, 40, 50, 1, 60],
    ],
    "nodes": [
        ["id", "lat", "lon", "height", "antennas", "channels"],
        ["NA", 57.7036, 11.99, 12.5, 2, "1 6 11"],
        ["Åsa Berg", 57.71, -11.9, 30, 1, "6"],
        ["007", 57.72, 11.8, 7, 3, "1 6"],
    ],
    "rates": [["link", "sinr_db", "rate"], ["007", -2.5, 6], ["7", 10, 24.5]],
    "requests": [["source", "target", "weight", "demand"], ["NA", "007", 1.5, 2], ["007", "Åsa Berg", 3, 0.25]],
    "plan": [["slot", "link", "power_dbm"], [1, "007", 30], [2, "7", -12.5]],
}
NETWORK = load(delimited(TABLES["links"])).network
READERS = {
    "links": lambda source: facts(read_network(source).network),
    "nodes": lambda source: facts(load("from,to\nNA,Åsa Berg\n007,NA\n", nodes=source).network),
    "rates": lambda source: read_rates(source).levels,
    "requests": lambda source: read_requests(source, NETWORK).to_dict("list"),
    "plan": lambda source: read_plan(source, NETWORK).to_dict("list"),
}


def commas(rows):
    return [[str(cell).replace(".", ",") for cell in row] for row in rows]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def records(rows):
    return frame(rows).to_dict("records")


def renamed(rows, change):
    return [[name if name == "band" else change(name) for name in rows[0]], *rows[1:]]


WAYS = {
    "bom": lambda rows: delimited(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "utf-16 with no mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: delimited(rows).encode("cp1252"),
    "decomposed accents": lambda rows: delimited(rows).replace("Å", "A\u030a"),
    "windows line ends": lambda rows: delimited(rows, lineterminator="\r\n"),
    "old mac line ends": lambda rows: delimited(rows, lineterminator="\r"),
    "no last line end": lambda rows: delimited(rows).rstrip(),
    "semicolons": lambda rows: delimited(rows, ";"),
    "tabs": lambda rows: delimited(rows, "\t"),
    "bars": lambda rows: delimited(rows, "|"),
    "spaces": lambda rows: delimited(rows, " "),
    "aligned spaces": lambda rows: "\n".join(
        "".join(f"{json.dumps(one, ensure_ascii=False):>14}" for one in row) for row in rows
    ),
    "space after each comma": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL).replace(",", ", "),
    "sep line": lambda rows: "sep=:\n" + delimited(rows, ":"),
    "decimal commas": lambda rows: delimited(commas(rows), ";"),
    "quoted decimal commas": lambda rows: delimited(commas(rows)),
    "title": lambda rows: "Survey of the north side, 3 May\n\n" + delimited(rows),
    "comments": lambda rows: "# exported\n" + delimited(rows) + "# end\n",
    "empty rows and columns": lambda rows: delimited([[], *(["", *row, "", ""] for row in rows), [""] * 4, [" "]]),
    "capitals and padding": lambda rows: delimited(renamed(rows, lambda name: f" {name.upper()} ")),
    "names as words": lambda rows: delimited(renamed(rows, lambda name: name.replace("_", " ").title())),
    "columns reversed": lambda rows: delimited([row[::-1] for row in rows]),
    "padded with NUL": lambda rows: delimited(rows).replace("Berg", "Berg\0\0") + "\x1a",
    "code fence": lambda rows: f"```csv\n{delimited(rows)}```\n",
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "zip": lambda rows: zipped({"table.csv": delimited(rows)}),
    "excel": lambda rows: xlsx(Sheet1=rows),
    "excel with notes": lambda rows: xlsx(Notes=[["Read me"]], Data=[["Survey"], [], *([None, *row] for row in rows)]),
    "ods": ods,
    "parquet": lambda rows: frame(rows).to_parquet(),
    "json records": lambda rows: json.dumps(records(rows)),
    "json lines": lambda rows: "\n".join(map(json.dumps, records(rows))),
    "json rows": json.dumps,
    "json columns": lambda rows: frame(rows).to_json(),
    "wrapped json": lambda rows: json.dumps({"count": 2, "results": records(rows)}),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_table_reads_the_same_however_it_was_saved(way):
    for kind, read in READERS.items():
        assert read(file(WAYS[way](TABLES[kind]), "no-suffix")) == read(file(delimited(TABLES[kind]))), kind


def test_data_frames_read_like_files():
    for kind, read in READERS.items():
        assert read(frame(TABLES[kind])) == read(file(delimited(TABLES[kind]))), kind
    assert READERS["nodes"](frame(TABLES["nodes"]).set_index("id")) == READERS["nodes"](frame(TABLES["nodes"]))


def test_the_clean_tables_have_the_right_values():
    found = facts(NETWORK)
    assert found["links"] == [("007", "NA", "Åsa Berg"), ("7", "Åsa Berg", "007")]
    assert found["places"] == {"NA": (0, 10.5, 0), "Åsa Berg": (1200.5, -3, 0), "007": (40, 50, 0)}
    assert found["numbers"] == [[2.25, 1], [1, 1], [-1, -1]]
    assert found["link_properties"] == {"band": [5.8, 60]}
    found = READERS["nodes"](file(delimited(TABLES["nodes"])))
    assert found["places"]["NA"] == (57.7036, 11.99, 12.5)
    assert found["antennas"] == {"NA": 2, "Åsa Berg": 1, "007": 3}
    assert found["channels"] == {"NA": (1, 6, 11), "Åsa Berg": (6,), "007": (1, 6)}


def test_standard_input(monkeypatch):
    packed = gzip.compress(delimited(TABLES["links"]).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert facts(read_network("-").network) == facts(NETWORK)


def test_a_guessed_encoding_is_said_and_another_alphabet_is_not_guessed():
    table = "id,sx,sy,rx,ry\n{},0,0,1,1\n"
    assert "Windows-1252" in load(table.format("Åsa").encode("cp1252")).notes[0]
    cyrillic = table.format("Москва").encode("cp1251")
    assert "--encoding" in refusal(cyrillic)
    assert list(load(cyrillic, encoding="cp1251").network.link_ids) == ["Москва"]
    assert "line 2: the text is not utf-8" in refusal(cyrillic, encoding="utf-8")
    assert list(load(table.format("Åsa").encode("utf-16"), encoding="cp1251").network.link_ids) == ["Åsa"]


@pytest.mark.parametrize("name", ["−5", "Ω", "Ωx", "µ²", "×", "Ã", "東京", "½°", "→★€", "Москва"])
def test_valid_utf_8_is_never_taken_for_another_encoding(name):
    assert list(load(f"id,sx,sy,rx,ry\n{name},0,0,1,1\n").network.link_ids) == [name]


@pytest.mark.parametrize(
    ("name", "encoding"), [("−5", "utf-8"), ("Åsa", "cp1252"), ("Москва", "utf-16-le"), ("Москва", "utf-16-be")]
)
def test_one_name_at_the_end_of_a_long_table_tells_its_encoding(name, encoding):
    table = "id,sx,sy,rx,ry\n" + "".join(f"{one},0,0,1,1\n" for one in [*range(2000), name])
    assert load(table.encode(encoding)).network.link_ids[-1] == name


def test_a_header_whose_words_look_like_fields_is_not_split_at_spaces():
    table = read_delimited("rates.csv", b"CQI,Mode,Code rate x 1024,Bits\n1,QPSK low,80,0.2\n2,QPSK,130,0.3\n", [])
    assert table.first_rows(2) == [("CQI", "Mode", "Code rate x 1024", "Bits"), ("1", "QPSK low", "80", "0.2")]


def test_arrays_of_numpy_and_matlab():
    losses = np.array([[0, 60.5], [61, 0]])
    savers = {"": np.save, "loss": lambda to, one: np.savez(to, loss=one), "L": lambda to, one: savemat(to, {"L": one})}
    for name, save in savers.items():
        save(content := io.BytesIO(), losses)
        arrays = read_document(file(content.getvalue()), ReadOptions(), []).arrays
        assert {key: one.tolist() for key, one in arrays.items()} == {name: losses.tolist()}
        assert "serve only as gains" in refusal("from,to\na,b\n", nodes=content.getvalue())
        assert "damaged" in refusal(content.getvalue()[:-9])
    np.save(content := io.BytesIO(), np.array([{}], dtype=object))
    assert "holds more than arrays of numbers" in refusal(content.getvalue())


def test_sheets_are_chosen_by_name_number_or_content():
    north, south = ([["id", "sx", "sy", "rx", "ry"], [name, 0, 0, 1, 1]] for name in ("n", "s"))
    book = xlsx(North=north, South=south)
    assert "--sheet: 'North', 'South'" in refusal(book)
    assert [load(book, sheet=sheet).network.link_ids[0] for sheet in ("south", "1")] == ["s", "n"]
    assert "Did you mean South" in refusal(book, sheet="Sotuh")
    assert "not a workbook" in refusal(delimited(north), sheet="North")
    together = xlsx(Masts=[["name", "x", "y"], ["a", 0, 0], ["b", 3, 4]], Hops=[["from", "to"], ["a", "b"]])
    assert list(load(together).network.length_m) == [5]
    years = xlsx(Old=[["id", "x", "y"], ["a", 0, 0], ["b", 1, 0]], New=[["id", "x", "y"], ["a", 0, 0], ["b", 2, 0]])
    assert list(load("from,to\na,b\n", nodes=years, sheet="New").network.length_m) == [2]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    rows = [["Survey"], [], ["sx", "sy", "rx", "ry"], [0, 0, 1, 1], [], [0, 0, "abc", 1]]
    assert refusal(delimited(rows)).startswith("links.csv, row 6: column 'rx' has 'abc'")
    assert refusal("sep=;\n" + delimited(rows, ";")).startswith("links.csv, row 7:")
    assert refusal(xlsx(A=rows)).startswith("links.csv, sheet 'A', row 6:")


def test_rows_of_groups_units_and_totals():
    loaded = load(",Sender,,Receiver,,\nid,x,y,x,y,weight\n,km,km,m,m,-\na,1,0,0,0,2\nb,0,2,0,0,3\nTotal,,,,,5\n")
    assert list(loaded.network.length_m) == [1000, 2000]
    assert "row 6 holds totals" in loaded.notes[0]
    with_units = load("id,sx,sy,rx,ry,demand\na,0,0,1,1,20 Mbps\nb,0,0,2,2,0.1 Gbps\nTotal,,,,,120 Mbps\n")
    assert list(with_units.network.demand) == [20, 100] and "row 4 holds totals" in with_units.notes[0]
    assert load("id,sx,sy,rx,ry\na,0,0,1,1\ntotal,0,0,2,2\n").network.link_count == 2
    assert load("sx,sy,sz_m,rx,ry,rz\n,,m,,,m\n0,0,4,3,0,0\n").network.length_m[0] == 5


def test_a_short_row_may_lack_only_optional_cells():
    loaded = load("sx,sy,rx,ry,weight\n0,0,1,1\n0,0,2,2,5\n")
    assert list(loaded.network.weight) == [1, 5] and "row 2 has 4 of the 5 cells" in loaded.notes[0]
    assert loaded.notes[1] == "links.csv, row 2 has no weight. Rows given 1: 1."
    assert "row 3: it has 3 of the 4 cells" in refusal("sx,sy,rx,ry\n0,0,1,1\n0,0,2\n")
    assert "row 3: there is a value in column 5" in refusal("sx,sy,rx,ry\n0,0,1,1\n0,0,2,5,2\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("sx,sy,rx,ry\n", "has no links"),
        ('sx,sy,rx,ry,note\n0,0,1,1,"open\n0,0,2,2,b\n', "row 2: a quote opens and never closes"),
        ("sx,sy,rx,ry,weight,demand\n0,0,1,1,2,2\n0,0,2,2,1", "ends in the middle of a row"),
        (bytes(range(256)) * 4, "no format that is read"),
        ("<!DOCTYPE html><html></html>", "no format that is read"),
        ("<gpx/>", "no format that is read"),
        ('// hops\n[{"sx": 1}]', "line 1, column 1: not valid JSON"),
        ('[{"sx": 1,]', "line 1, column 11: not valid JSON"),
        (b"\xfd7zXZ\0\0\4\xe6\xd6\xb4F\2\0!\1\x16\0\0\0", "no format that is read"),
        (zipped({"a.csv": "", "b.csv": ""}), "archive of 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and " " in value[:12] else "",
)
def test_unreadable_files_get_their_cause(content, cause):
    assert cause in refusal(content)


def test_paths_that_cannot_be_read(tmp_path):
    assert "There is no file" in refusal(tmp_path / "absent.csv")
    assert "Cannot read" in refusal(tmp_path)
