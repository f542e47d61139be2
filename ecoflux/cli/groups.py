"""The order and the titles under which `ecoflux --help` and the manual list the commands."""

from collections.abc import Collection
from typing import Any

from typer.core import TyperGroup

# In the order of use. A command that is named in none is listed after them.
GROUPS = {
    "Start a model": ("list", "new", "table", "web", "schema"),
    "Check and explain it": ("check", "show", "diagram", "diff"),
    "Run it": ("run", "explore", "sweep"),
    "Analyse it": ("equilibria", "threshold", "bifurcate", "sensitivity"),
    "Fit it": ("fit",),
    "Hand it on": ("report", "export"),
}
_UNGROUPED = "Other commands"


def in_groups(commands: Collection[str]) -> dict[str, list[str]]:
    """The names of `commands`, each once, under the title of its group."""
    groups = {
        title: [name for name in names if name in commands] for title, names in GROUPS.items()
    }
    grouped = {name for names in GROUPS.values() for name in names}
    groups[_UNGROUPED] = [name for name in commands if name not in grouped]
    return {title: names for title, names in groups.items() if names}


class GroupedCommands(TyperGroup):
    """Lists commands in groups, and wraps their summaries where Typer would cut them short."""

    # The arguments' classes are Click's in older versions of Typer, and private in newer ones.
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        shown = [name for name, command in self.commands.items() if not command.hidden]
        width = max(map(len, shown), default=0)  # so that all groups line up
        for title, names in in_groups(shown).items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), self._summary(name)) for name in names])

    def _summary(self, name: str) -> str:
        """The first paragraph of a command's docstring."""
        docstring = self.commands[name].help or ""
        return docstring.partition("\n\n")[0]
