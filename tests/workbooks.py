"""Write rows of typed cells as each kind of workbook."""

import zipfile
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt


class Percent(float):
    """A fraction that is shown in per cent."""


class Formula(str):
    """One with no stored value."""


def number_format(cell):
    formats = {
        Percent: "0.0%",
        datetime: "yyyy-mm-dd hh:mm",
        date: "dd/mm/yyyy",
        time: "hh:mm",
        timedelta: "[h]:mm",
    }
    return formats.get(type(cell), "General")


def write_xlsx(path, rows):
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            if cell != "":
                value = {Percent: float, Formula: str}.get(type(cell), lambda x: x)(cell)
                book.active.cell(i, j, value).number_format = number_format(cell)
    book.save(path)


def write_xls(path, rows):
    book = xlwt.Workbook(style_compression=2)
    sheet = book.add_sheet("Sheet")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str=number_format(cell))
            if isinstance(cell, Formula):
                sheet.write(i, j, xlwt.Formula(cell[1:]))
            elif isinstance(cell, timedelta):
                sheet.write(i, j, cell / timedelta(days=1), style)
            elif cell != "":
                sheet.write(i, j, cell, style)
    book.save(str(path))


def ods_cell(cell):
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, Formula):
        return f"<table:table-cell table:formula={quoteattr('of:' + cell)}/>"
    if isinstance(cell, str):
        stored = 'office:value-type="string"'
    elif isinstance(cell, date):
        stored = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, time):
        stored = f'office:value-type="time" office:time-value="PT{cell:%HH%MM%SS}"'
    elif isinstance(cell, timedelta):
        hours, seconds = divmod(int(cell.total_seconds()), 3600)
        stored = f'office:value-type="time" office:time-value="PT{hours}H{seconds // 60}M00S"'
    else:
        kind = "percentage" if isinstance(cell, Percent) else "float"
        stored = f'office:value-type="{kind}" office:value="{float(cell)!r}"'
    shown = escape(cell) if isinstance(cell, str) else "as the locale shows it"
    return f"<table:table-cell {stored}><text:p>{shown}</text:p></table:table-cell>"


def write_ods(path, rows):
    """With the empty cells and rows up to the sheet's edges, as LibreOffice writes them."""
    edge = '<table:table-cell table:number-columns-repeated="16000"/>'
    lines = [f"<table:table-row>{''.join(map(ods_cell, row))}{edge}</table:table-row>" for row in rows]  # fmt: skip
    lines.append(f'<table:table-row table:number-rows-repeated="1048000">{edge}</table:table-row>')
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{"".join(lines)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)


WRITERS = {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}


def workbook(folder, kind, rows):
    path = folder / f"table.{kind}"
    WRITERS[kind](path, rows)
    return path
