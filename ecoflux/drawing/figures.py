"""What every figure shares: colours, labels, axes, and how it is saved."""

from __future__ import annotations

import tempfile
from base64 import b64encode
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from numpy.typing import NDArray

from ecoflux.disk import check_picture, whole_file
from ecoflux.drawing.fonts import add_fallback_fonts
from ecoflux.hints import FilePath
from ecoflux.units.unit import Unit, pretty

if TYPE_CHECKING:
    import xarray as xr

Times: TypeAlias = NDArray[Any]  # numbers, or dates

# Okabe & Ito's colours, which colour-blind readers can tell apart; yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MOST_IN_LEGEND = 2 * len(COLOURS)  # each colour solid and dashed
LEGEND_SIZE = 9  # points
_DOTS_PER_INCH = 150  # sharp on a screen or a slide, in a small file
_ABOUT_A_YEAR = np.timedelta64(360, "D")  # on a longer axis, the ticks themselves show the year


def literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and drops a legend entry that starts with _."""
    if text.startswith("_"):
        text = "\N{HAIR SPACE}" + text
    return text.replace("$", r"\$")


def axis_label(name: str, unit: Unit) -> str:
    """A name with its unit in brackets."""
    shown = pretty(unit) if unit.parts else "no unit"
    return literal(f"{name} [{shown}]".strip())


def new_figure(path: FilePath | None, size: tuple[float, float]) -> Figure:
    """A figure for a file needs no screen, and stays out of pyplot's list. `size` is in inches."""
    if path is not None:
        check_picture(path)
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def save(figure: Figure, path: FilePath | None) -> Figure:
    """Finish a figure, and write it if there is a `path`."""
    add_fallback_fonts(figure)
    if path is not None:
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=_DOTS_PER_INCH)
    return figure


def as_svg(draw: Callable[[Path], object]) -> str:
    """What `draw` saves to the path that it is given."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture.svg")
        draw(path)
        return path.read_text(encoding="utf-8")


def as_image(svg: str, about: str) -> str:
    """Inside a page. As an image, nothing in it can run or load."""
    encoded = b64encode(svg.encode()).decode()
    return f'<img alt="{escape(about)}" src="data:image/svg+xml;base64,{encoded}">'


def tidy(axes: Axes) -> None:
    """Open the frame, and put a faint grid behind the data."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


def side_legend(axes: Axes, labels: Mapping[str, Artist | Container], **options: Any) -> Legend:
    """A legend to the right of the axes, where it hides no data. `options` are Matplotlib's."""
    return axes.legend(
        labels.values(),
        map(literal, labels),
        fontsize=LEGEND_SIZE,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        **options,
    )


def _are_dates(values: Times) -> bool:
    return np.issubdtype(values.dtype, np.datetime64)


def times_of(data: xr.Dataset | xr.DataArray) -> Times:
    """The times of an xarray object, as dates if it has those."""
    for coordinate in data.coords.values():
        if coordinate.dims == ("time",) and _are_dates(coordinate.values):
            return coordinate.values
    return data["time"].values


def time_axis(axes: Axes, time: Times, unit: Unit) -> None:
    """Make the x axis span `time` exactly, and label it."""
    axes.set_xlim(time[0], time[-1])
    label_time(axes, time, unit)


def label_time(axes: Axes, time: Times, unit: Unit) -> None:
    """Label the x axis as one of dates, or of times in `unit`."""
    if not _are_dates(time):
        axes.set_xlabel(axis_label("time", unit))
        return
    is_short = time[-1] - time[0] < _ABOUT_A_YEAR
    formatter = ConciseDateFormatter(axes.xaxis.get_major_locator(), show_offset=is_short)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel("date")
