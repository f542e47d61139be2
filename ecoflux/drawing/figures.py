"""What every figure shares: colours, labels, axes, and how it is saved."""

import os
import tempfile
from base64 import b64encode
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from ecoflux.disk import check_picture, whole_file
from ecoflux.drawing.fonts import add_fallback_fonts
from ecoflux.units.unit import Unit

# Okabe & Ito's colours, which colour-blind readers can tell apart; yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MOST_IN_LEGEND = 14


def literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and drops a legend entry that starts with _."""
    return ("\u200a" if text.startswith("_") else "") + text.replace("$", r"\$")


def axis_label(name: str, unit: Unit) -> str:
    pretty = str(unit).replace("^2", "²").replace("^3", "³") if unit.parts else "no unit"
    return literal(f"{name} [{pretty}]".strip())


def new_figure(path: str | os.PathLike[str] | None, size: tuple[float, float]) -> Figure:
    """A figure for a file needs no screen, and stays out of pyplot's list."""
    if path is not None:
        check_picture(path)
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def save(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    add_fallback_fonts(figure)
    if path is not None:
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=150)
    return figure


def as_svg(draw: Callable[[Path], object]) -> str:
    """What `draw` saves to the path that it is given."""
    with tempfile.TemporaryDirectory() as folder:
        draw(path := Path(folder, "picture.svg"))
        return path.read_text(encoding="utf-8")


def as_image(svg: str, about: str) -> str:
    """Inside a page. As an image, nothing in it can run or load."""
    return (
        f'<img alt="{escape(about)}" '
        f'src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'
    )


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


def side_legend(axes: Axes, labels: Mapping[str, Any], **options: Any) -> Legend:
    place: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    return axes.legend(labels.values(), map(literal, labels), fontsize=9, **place, **options)


def times_of(data: Any) -> Any:
    """The times of an xarray object, as dates if it has those."""
    dates = (x for x in data.coords.values() if x.dims == ("time",) and x.dtype.kind == "M")
    return next(dates, data["time"]).values


def time_axis(axes: Axes, time: Any, unit: Unit) -> None:
    axes.set_xlim(time[0], time[-1])
    label_time(axes, time, unit)


def label_time(axes: Axes, time: Any, unit: Unit) -> None:
    if time.dtype.kind == "M":
        axes.xaxis.set_major_formatter(
            ConciseDateFormatter(
                axes.xaxis.get_major_locator(),
                show_offset=time[-1] - time[0] < np.timedelta64(360, "D"),
            )
        )
    axes.set_xlabel("date" if time.dtype.kind == "M" else axis_label("time", unit))
