"""The command that shows what is read from a table, and the options for reading one."""

from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import app, print_json, wrong_call
from ecoflux.cli.options import JsonOption

TimeOption = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="That of the times or dates; or several, as YEAR,DOY."),
]
DayFirstOption = Annotated[bool | None, typer.Option("--day-first/--month-first", help="In dates.")]
DecimalOption = Annotated[str | None, typer.Option(metavar="point|comma", help="In numbers.")]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Keep only such rows. Repeatable."),
]
MissingOption = Annotated[
    list[str] | None, typer.Option(metavar="VALUE", help="It stands for a gap. Repeatable.")
]
BelowDetectionOption = Annotated[
    str | None, typer.Option(metavar="gap|zero|half|limit", help="How to read a cell like <0.5.")
]
DateFormatOption = Annotated[
    str | None, typer.Option(metavar="FORMAT", help="Such as YYMMDD; or excel, unix or elapsed.")
]
HeaderOption = Annotated[
    str | None, typer.Option(metavar="LINE|none", help="Where the names of the columns are.")
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of a text, such as cp1251.")
]


def chosen_rows(where: list[str] | None) -> dict[str, list[str]]:
    """From --where. A column that is named twice keeps the rows of both values."""
    chosen: dict[str, list[str]] = {}
    for item in where or []:
        column, _, value = (part.strip() for part in item.partition("="))
        if not column or not value:
            raise typer.BadParameter(f'"{item}" is not like depth=1.', param_hint="--where")
        chosen.setdefault(column, []).append(value)
    return chosen


def check_choices(**options: str | None) -> None:
    """A value that an option cannot take is a wrong call, and no fault of the table."""
    from ecoflux.tables.options import checked_options

    for name, value in options.items():
        with wrong_call(f"--{name.replace('_', '-')}"):
            checked_options({name: value})


@app.command()
def table(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Text, a workbook or NetCDF.")],
    time: TimeOption = None,
    where: WhereOption = None,
    missing: MissingOption = None,
    below_detection: BelowDetectionOption = None,
    date_format: DateFormatOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    header: HeaderOption = None,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is read from a table: its header, columns, units, ranges and gaps."""
    from ecoflux.functions import describe_table

    check_choices(below_detection=below_detection, header=header, decimal=decimal)
    summary = describe_table(
        file,
        time=time,
        where=chosen_rows(where),
        missing=missing,
        below_detection=below_detection,
        date_format=date_format,
        day_first=day_first,
        decimal=decimal,
        header=header,
        sheet=sheet,
        encoding=encoding,
    )
    if as_json:
        print_json(summary.to_dict())
    else:
        print(summary)
