"""One known table in random layouts, formats and locales is read exactly, or refused with the cause.

A refusal must name the option that settles it, and with that option the table must be read exactly.
"""

import csv
import io
import os
import random
import warnings
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import pandas as pd
import xarray as xr
from workbooks import WRITERS, workbook

import ecoflux

COUNT = 400 * int(os.environ.get("ECOFLUX_FUZZ", 1))
DAYS = [datetime(2023, *x) for x in [(1, 2), (2, 3), (3, 11), (4, 9), (4, 25), (10, 30), (12, 31)]]
HOURS = [0, 6.5, 12, 23.75, 9, 14.25, 3]
VALUES = [1.234, 2.125, None, 1500.0, 0.5, 12345.678, 7.0]  # in mg P/L


@dataclass
class Table:
    """Columns by heading, with the options that they need, and those that answer a question."""

    typed: bool
    mark: str
    columns: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    answers: dict = field(default_factory=dict)


def add_days(table, days, rng):
    def dates(pattern, **answers):
        table.columns[rng.choice(["date", "Date", "Datum", "sample_date"])] = [
            f"{day:{pattern}}" for day in days
        ]
        table.answers |= answers

    def parts(*columns):
        for names, pattern in columns:
            texts = [f"{day:{pattern}}" for day in days]
            is_number = table.typed and pattern != "%b"
            table.columns[rng.choice(names)] = list(map(int, texts)) if is_number else texts

    year = (["year", "Yr", "YYYY", "Jahr", "sample year"], "%Y")
    day = (["day", "DD", "Tag", "Day of month"], "%d")
    ways = [
        lambda: dates(rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%Y", "%Y/%m/%d", "%Y%m%d"])),
        lambda: dates("%d/%m/%Y", day_first=True),
        lambda: dates("%m/%d/%Y", day_first=False),
        lambda: dates("%y%m%d", date_format="YYMMDD"),
        lambda: dates("%d%m%y", date_format="DDMMYY"),
        lambda: parts(year, (["month", "Mon", "MM", "Monat"], rng.choice(["%m", "%b"])), day),
        lambda: parts(day, (["month", "mo"], "%m"), year),
        lambda: parts(year, (["doy", "Day of year", "yday", "JulianDay"], "%j")),
    ]
    if table.typed:
        ways += [lambda: table.columns.update(date=[day.date() for day in days])] * 3
    rng.choice(ways)()


def add_times(table, times, rng):
    is_whole_days = all(time.hour == time.minute == 0 for time in times)
    way = "days" if is_whole_days else rng.choice(["one", "zones", "clock", "parts", "hours"])
    if way == "one":
        table.columns["timestamp"] = (
            times if table.typed else [f"{t:%Y-%m-%d %H:%M}" for t in times]
        )
    elif way == "zones":  # the first is in winter
        summer = [4 <= time.month <= 9 for time in times]
        table.columns["time"] = [
            f"{time + timedelta(hours=ahead):%Y-%m-%dT%H:%M}+0{1 + ahead}:00"
            for time, ahead in zip(times, summer, strict=True)
        ]
    else:
        add_days(table, times, rng)
    if way == "clock":
        table.columns["Time"] = [t.time() if table.typed else f"{t:%H:%M}" for t in times]
    elif way == "parts":
        table.columns["hour"] = [spelt(table, time.hour) for time in times]
        table.columns["min"] = [spelt(table, time.minute) for time in times]
    elif way == "hours":
        table.columns["hr"] = [spelt(table, time.hour + time.minute / 60) for time in times]


def spelt(table, number):
    return number if table.typed else f"{number:.10g}".replace(".", table.mark)


def add_values(table, values, is_spaced, rng):
    """Returns the row of units, if the table has one."""
    gap = rng.choice(["NA", "NaN", "-", spelt(table, -9999), "lost", "NA" if is_spaced else ""])
    if gap == "lost":
        table.answers["missing"] = "lost"
    cells = [gap if x is None else spelt(table, x) for x in values]
    unit = rng.choice(["mg P/L", "mgP/l", "mg P L-1", "g P m-3"])
    way = rng.choice(["heading", "stated"] + ([] if is_spaced else ["row", "twice", "cells", "column"]))  # fmt: skip
    if way == "cells":
        texts = [gap if x is None else f"{x:.10g} {unit}".replace(".", table.mark) for x in values]
        table.columns["F"] = texts
    else:
        table.columns[f"F [{unit}]" if way in ("heading", "twice") else "F"] = cells
    if way == "stated":
        table.options["unit"] = unit
    if way == "column":
        table.columns["unit"] = [unit] * len(values)
    table.answers["decimal"] = table.mark
    return [unit if name[0] == "F" else "" for name in table.columns] if way in ("row", "twice") else None  # fmt: skip


def decorated(table, units, is_spaced, rng):
    """Its rows, among titles, spacers and notes."""
    header = [name if name[0] == "F" else name.replace(" ", "_") for name in table.columns]
    body = [list(row) for row in zip(*table.columns.values(), strict=True)]
    rows = [header, *([units] if units else []), *body]
    if not is_spaced and rng.random() < 0.3:
        at = rng.randrange(len(header))
        for row in rows:
            row.insert(at, "")
    if not is_spaced and rng.random() < 0.3:
        for row in rng.sample(body, rng.randint(1, len(body))):
            row += ["", "probe cleaned"]
    titles = rng.choice([[], [], [["Lake Example"], []], [["# exported from the logger"]]])
    return titles + rows + rng.choice([[], [], [[], ["Source: the field station"]]])


def as_text(folder, rows, separator, rng):
    stream = io.StringIO()
    ending = rng.choice(["\n", "\r\n"])
    if separator == " ":
        stream.write("".join("   ".join(row) + ending for row in rows))
    else:
        width = max(map(len, rows)) if rng.random() < 0.5 else 0  # as a spreadsheet pads them
        padded = (row + [""] * (width - len(row)) for row in rows)
        csv.writer(stream, delimiter=separator, lineterminator=ending).writerows(padded)
    path = folder / "table.txt"
    path.write_bytes(stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def as_netcdf(folder, times, values, engine, rng):
    numbers = [float("nan") if x is None else x for x in values]
    array = xr.DataArray(numbers, {"time": times}, attrs={"units": "mg_P L-1"})
    options = {}
    if rng.random() < 0.5:
        array = xr.concat([array * 2, array], pd.Index([0.1, 5.0], name="depth"))
        array.attrs["units"] = "milligram_phosphorus liter-1"
        options["where"] = {"depth": 5}
    encoding = {"F": {"_FillValue": rng.choice([-1.0, float("nan")])}}
    array.to_dataset(name="F").to_netcdf(folder / "table.nc", engine=engine, encoding=encoding)
    return {"file": folder / "table.nc"}, options


def random_forcing(folder, rng):
    """A forcing, the answers to questions about it, and its true values by time."""
    count = rng.choice([2, 4, 7])
    hours = rng.choice([HOURS, [0] * len(DAYS)])
    times = [day + timedelta(hours=hour) for day, hour in zip(DAYS, hours, strict=True)][:count]
    values = VALUES[:count]
    truth = {time: x for time, x in zip(times, values, strict=True) if x is not None}
    kind = rng.choice([*",,;;\t|  ", *WRITERS, "frame", "netcdf"])
    if kind == "netcdf":
        return (
            kind,
            *as_netcdf(folder, times, values, rng.choice(["scipy", "h5netcdf"]), rng),
            truth,
        )

    table = Table(typed=len(kind) > 1, mark=rng.choice(".,"))
    if rng.random() < 0.3:  # a long table, with another station's rows in between
        table.columns["station"] = ["north", "south"] * count
        table.answers["where"] = {"station": "north"}
        times = [time for time in times for _ in range(2)]
        values = [each for x in values for each in (x, 3.0)]
    add_times(table, times, rng)
    units = add_values(table, values, kind == " ", rng)
    if kind == "frame":
        file = pd.DataFrame(table.columns)
        file.attrs["units"] = dict(zip(table.columns, units or [], strict=False))
    elif table.typed:
        file = workbook(folder, kind, decorated(table, units, False, rng))
    else:
        file = as_text(folder, decorated(table, units, kind == " ", rng), kind, rng)
    return kind, {"file": file, **table.options}, table.answers, truth


def read(forcing):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*-9999 is taken for a fill value")
        model = ecoflux.Model(start="2023-01-01", forcings={"F": forcing})
    found = model.forcings["F"]
    assert found.unit in ("mg P/L", "mg P/l", "g P/m^3", "milligram P/liter")
    return dict(zip(found.times, found.values, strict=True))


def test_no_layout_is_misread(tmp_path):
    outcomes = Counter()
    for seed in range(COUNT):
        kind, forcing, answers, truth = random_forcing(tmp_path, random.Random(seed))
        outcome = "read"
        while True:
            try:
                assert read(forcing) == truth, f"seed {seed}"
                break
            except ecoflux.ModelError as refusal:
                message = str(refusal)
                asked = [x for x in answers if f'"{x}"' in message or f"{x}:" in message]
                assert asked, f"seed {seed}: {message}"
                forcing[asked[0]] = answers.pop(asked[0])
                outcome = "asked"
        outcomes[outcome] += 1
        outcomes[kind] += 1
    assert min(outcomes["read"], outcomes["asked"]) > COUNT / 4
    assert len(outcomes) == 12  # those two, and every format
