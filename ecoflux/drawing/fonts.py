"""Names in any script: what a figure's font lacks is taken from the other installed ones."""

from functools import cache

from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text


def add_fallback_fonts(figure: FigureBase) -> None:
    for text in figure.findobj(Text):
        if not (written := text.get_text()).isascii():
            text.set_fontfamily(families_for(written, text.get_fontproperties()))


def families_for(text: str, font: FontProperties) -> list[str]:
    """Those of `font`, and then any others that `text` needs."""
    own = get_font(findfont(font))
    missing = (c for c in text if c.isprintable() and not own.get_char_index(ord(c)))
    return list(dict.fromkeys((*font.get_family(), *filter(None, map(_family_with, missing)))))


@cache
def _family_with(character: str) -> str | None:
    """A sans-serif one if possible."""
    for entry in sorted(fontManager.ttflist, key=lambda x: ("Sans" not in x.name, x.name)):
        # A last-resort font has a placeholder for everything.
        if entry.style == "normal" and "lastresort" not in entry.name.lower().replace(" ", ""):
            try:
                if get_font(entry.fname).get_char_index(ord(character)):
                    return entry.name
            except (OSError, RuntimeError):  # removed since matplotlib listed it
                continue
    return None
