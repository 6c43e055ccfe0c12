import io

import openpyxl
import pytest

from tests.formats.samples import ends, load, ods, refusal, xlsx

HEADER = ["sx", "sy", "rx", "ry", "beta_db"]


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Hops=rows)))
    for cells in ranges:
        book.active.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def ods_row(*cells):
    plain = '<table:table-cell office:value-type="float" office:value="{}"/>'
    row = "".join(one if isinstance(one, str) else plain.format(one) for one in cells)
    return f"<table:table-row>{row}</table:table-row>"


def test_a_merged_cell_holds_for_its_range():
    rows = [["Survey"], ["from", "to", *HEADER], ["hub", "p", 0, 0, 3, 4, 20], [None, "q", None, None, 6, 8]]
    loaded = load(merged(rows, "A1:G1", "A3:A4", "C3:C4", "D3:D4", "G3:G4"))
    assert ends(loaded) == [("hub", "p"), ("hub", "q")] and loaded.network.beta.tolist() == pytest.approx([100, 100])


def test_merged_headings_and_records_of_two_rows():
    rows = [["id", "Sender", None, "Receiver", None, "weight"], [None, "x", "y", "x", "y"], ["a", 0, 0, 3, 4, 2], []]
    ranges = ["A1:A2", "B1:C1", "D1:E1", "F1:F2", *(f"{column}3:{column}4" for column in "ABCDEF")]
    network = load(merged([*rows, ["b", 0, 0, 6, 8, 5]], *ranges)).network
    assert (list(network.link_ids), list(network.length_m), list(network.weight)) == (["a", "b"], [5, 10], [2, 5])


def test_a_merged_cell_in_an_open_document():
    spanning = '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="20"/>'
    twice = '<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="0"/>'
    more = ods_row(twice, 3, 4, spanning) + ods_row(0, 0, 6, 8, "<table:covered-table-cell/>") + ods_row(0, 0, 1, 1)
    assert load(ods([HEADER], more)).network.beta.tolist() == pytest.approx([100, 100, 1])


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "=A2*2"])
def test_an_error_or_a_formula_with_no_value_is_refused(cell):
    assert f"row 3: column 'beta_db' has '{cell}'" in refusal(xlsx(Hops=[HEADER, [0, 0, 1, 1, 3], [0, 0, 2, 2, cell]]))


def test_an_error_in_an_open_document_is_refused():
    cell = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" xmlns:calcext="c" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    assert "has '#DIV/0!'" in refusal(ods([HEADER], ods_row(0, 0, 1, 1, cell)))


@pytest.mark.parametrize(
    ("code", "length_m"),
    [('0" ft"', 30.632), (r"#,##0.0\ \f\t", 30.632), ('0 "km";-0 "km"', 100_500), ("0.00", 100.5), ('0" each"', 100.5)],
)
def test_the_unit_of_a_number_format_counts(code, length_m):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Hops=[HEADER[:4], [0, 0, 100.5, 0], [0, 0, 7, 0]])))
    book.active["C2"].number_format = code
    book.save(content := io.BytesIO())
    assert load(content.getvalue()).network.length_m.tolist() == pytest.approx([length_m, 7], abs=0.001)


def test_a_number_format_in_bytes_a_second_is_eight_times_as_many_bits():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Hops=[[*HEADER[:4], "demand"], [0, 0, 7, 0, 5]])))
    book.active["E2"].number_format = '0" MB/s"'
    book.save(content := io.BytesIO())
    assert load(content.getvalue()).network.demand.tolist() == [40]


@pytest.mark.parametrize(("shown", "length_m"), [("101 ft", 30.632), ("100,50", 100.5)])
def test_the_unit_that_an_open_document_shows_counts(shown, length_m):
    cell = (
        f'<table:table-cell office:value-type="float" office:value="100.5"><text:p>{shown}</text:p></table:table-cell>'
    )
    assert load(ods([HEADER[:4]], ods_row(0, 0, cell, 0))).network.length_m[0] == pytest.approx(length_m, abs=0.001)
