"""A report as an Excel workbook: a sheet for the summary and the map, and one for each table."""

from __future__ import annotations

import io
from typing import IO, Any

from graphplat.formats.writers.tables import check_fits_sheet, write_cell
from graphplat.plotting.report.contents import Report, Section, decimals, label_and_unit, quantity, rounded

_VERDICT_COLOURS = {True: "#14602F", False: "#9C1C1C", None: "#525D6B"}
_TEXT_WIDTH = 100  # characters


def write_report_workbook(file: IO[bytes], report: Report) -> None:
    import xlsxwriter

    for section in report.sections:
        check_fits_sheet(section.title, section.table)
    with xlsxwriter.Workbook(file, {"use_zip64": True}) as book:
        _write_summary(book, report)
        for section in report.sections:
            if len(section.table):
                _write_section(book, section)


def _sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _write_summary(book: Any, report: Report) -> None:
    sheet = _sheet(book, "Summary")
    sheet.fit_to_pages(1, 1)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 18, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, _TEXT_WIDTH, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.write_string(0, 0, report.title, book.add_format({"bold": True, "font_size": 16}))
    verdict = book.add_format({"bold": True, "font_size": 12, "font_color": _VERDICT_COLOURS[report.passed]})
    sheet.write_string(1, 0, report.verdict, verdict)
    lines = {
        **report.facts,
        "Assumptions": "; ".join(report.assumed) or "none",
        **{section.title: section.note for section in report.sections},
        "Report": report.footer,
    }
    for row, (label, text) in enumerate(lines.items(), 3):
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, text)
    picture = {"image_data": io.BytesIO(report.map_png), "description": "Map of the links"}
    sheet.insert_image(len(lines) + 4, 0, "map.png", picture)


def _write_section(book: Any, section: Section) -> None:
    sheet, table = _sheet(book, section.title), section.table
    for place, column in enumerate(table.columns):
        name = quantity(column)
        label, unit = label_and_unit(name)
        label = label if name == column else f"{column[:3].capitalize()} {label[0].lower()}{label[1:]}"
        values = [rounded(name, value) for value in table[column]]
        width = max(len(str(value or "")) for value in (label, *values))
        style: dict[str, Any] = {"align": "right" if table[column].dtype.kind in "if" else "left", "indent": 1}
        number = {"num_format": f"0.{'0' * decimals(name)}"} if unit.startswith("dB") else {}
        sheet.set_column(place, place, min(width + 5, _TEXT_WIDTH), book.add_format(style | number))
        heading = book.add_format(style | {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        sheet.write_string(0, place, f"{label}\n({unit})" if unit else label, heading)
        for row, value in enumerate(values, 1):
            write_cell(sheet, row, place, value)
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
