"""A table as people save it gives what the clean one gives."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from support import data_file

from ecoflux import EcofluxError, EcofluxWarning
from ecoflux.tables.table import read_table

CLEAN = "date,flow [µg P/L],site\n2021-01-05,1.5,a\n2021-01-25,NA,b\n2021-02-03,1234.25,c\n"
DATES = [datetime(2021, 1, 5), datetime(2021, 1, 25), datetime(2021, 2, 3)]


def dated(pattern):
    text = CLEAN
    for date in DATES:
        text = text.replace(f"{date:%Y-%m-%d}", date.strftime(pattern))
    return text


def times_of(table):
    return table.timeline(table.time_roles()).values


def read(tmp_path, text, **options):
    (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_table(tmp_path / "t.csv", ["date", "flow"], **options)


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n,,,\n")),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", " , ", "|", "  ")),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1234.25", "1.234,25").replace("1.5", "1,5"),
        CLEAN.replace("1234.25", '"1,234.25"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Lake Example, inflow\nExported 2021-03-01\n\n" + CLEAN,
        "Inflow,,\n,,\n" + CLEAN,
        "# a remark\n" + CLEAN + "# another\n",
        CLEAN.replace(" [µg P/L],site", ",site\n,µg P/L,"),
        CLEAN.replace("[µg P/L]", "(ug P L-1)").replace("flow", " Flow"),
        *(CLEAN.replace("NA", gap) for gap in ("", "NaN", "#N/A", "-")),
        CLEAN.replace("2021-01-05", "44201")
        .replace("2021-01-25", "44221")
        .replace("2021-02-03", "44230"),
        *map(
            dated,
            (
                "%d/%m/%Y",
                "%m/%d/%Y",
                "%d.%m.%Y",
                "%d-%b-%y",
                '"%B %d, %Y"',
                "%Y%m%d",
                "%Y-%m-%dT00:00:00Z",
                "%Y/%m/%d 00:00",
            ),
        ),
    ],
)
def test_as_people_save_it(saved, tmp_path):
    table = read(tmp_path, saved)
    values, _ = table.quantities(table.column("flow"), "mg P/m^3")
    np.testing.assert_allclose(values, [1.5, np.nan, 1234.25])
    assert times_of(table) == DATES
    assert table.texts(table.column("site")) == ["a", "b", "c"]


def test_another_code_page_is_not_misread_in_silence(tmp_path):
    with pytest.warns(EcofluxWarning, match="t.csv is not in UTF-8"):
        read(tmp_path, "date,flow,site\n2021-01-05,1,Байкал\n".encode("cp1251"))


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured at the weir in 2021."])
    for page in (book.create_sheet("north"), book.create_sheet("south")):
        page.append(["time", "flow"])
        page.append([0, 1.5])
    book.save(file := tmp_path / "t.xlsx")
    with pytest.raises(EcofluxError, match="the sheets north and south"):
        read_table(file)
    del book["south"]
    book.save(file)
    assert read_table(file).numbers(1) == [1.5]


def test_a_slip_in_the_first_time_does_not_make_them_dates(tmp_path):
    with pytest.raises(EcofluxError, match='t.csv:2.*"#REF!" is not a number'):
        times_of(read(tmp_path, "time,flow\n#REF!,1\n1,2\n2,3\n"))


def test_day_and_month_are_not_guessed(tmp_path):
    text = "date,flow\n01/01/2021,1\n03/04/2021,2\n"
    with pytest.raises(EcofluxError, match=r't.csv:3, column "date".*03/04/2021.*day_first'):
        times_of(read(tmp_path, text))
    tables = [read(tmp_path, text, day_first=first) for first in (True, False)]
    assert [times_of(table)[1].month for table in tables] == [4, 3]


def test_nor_is_a_comma_that_could_mark_thousands(tmp_path):
    text = "date\tflow\n2021-01-01\t1,500\n"
    with pytest.raises(EcofluxError, match='"decimal"'):
        read(tmp_path, text).numbers(1)
    assert [read(tmp_path, text, decimal=x).numbers(1)[0] for x in ("comma", "point")] == [
        1.5,
        1500,
    ]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (CLEAN.replace("1.5", "<0.1"), r't.csv:2, column "flow": "<0.1" is not a number'),
        (CLEAN.replace("1.5", "1,5"), "t.csv:2: this row has 4 cells"),
        (CLEAN.replace("µg P", "µg N"), "does not convert"),
        (CLEAN.replace("flow", "flows"), 'Did you mean "flows"'),
        (CLEAN.split("\n")[0], "no rows of data"),
        ("", "is empty"),
    ],
)
def test_a_fault_is_named(text, phrase, tmp_path):
    with pytest.raises(EcofluxError, match=phrase):
        table = read(tmp_path, text)
        table.quantities(table.column("flow"), "mg P/L")


def test_a_stated_unit_says_what_a_heading_is_of(tmp_path):
    values, unit = read(tmp_path, CLEAN.replace("µg P", "µg")).quantities(1, "mg P/L")
    assert (values[0], str(unit)) == (pytest.approx(0.0015), "mg P/L")


def test_the_blasius_chemostat():
    table = read_table(data_file("blasius2020_C1.csv"))
    values, unit = table.quantities(table.column("algae"))
    assert (values[0], str(unit), str(table.timeline(table.time_roles()).unit)) == (
        1.5e6,
        "cells/ml",
        "days",
    )
