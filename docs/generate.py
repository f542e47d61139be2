"""Write the reference pages from the classes, the commands and the catalogue's files."""

from pathlib import Path

import typer

import ecoflux
from ecoflux.cli import app
from ecoflux.cli.groups import in_groups
from ecoflux.explain.reference import components_by_family, prose_of, settings_of

HERE = Path(__file__).parent
NOTE = "<!-- Written by docs/generate.py. Change the source, not this page. -->"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def components_page():
    parts = ["# Components", NOTE]
    parts.append(
        "Each is a `type` in a model file and a class in `ecoflux.components`. A setting takes a quantity, "
        "a name, an expression or a rate law. Every component also takes `about`."
    )
    for family, types in components_by_family().items():
        built_in = {
            name: cls for name, cls in types.items() if cls.__module__.startswith("ecoflux.")
        }
        parts += [f"## {family}", ", ".join(f"[{name}](#{name})" for name in built_in)]
        for name, cls in built_in.items():
            parts += [f"### {name}", prose_of(cls)]
            if family != "Pools" or name == "pool":
                rows = [(f"`{key}`", default, text) for key, default, text in settings_of(cls)]
                parts.append(table(["setting", "default", "meaning"], rows))
            else:
                parts.append("Its settings are those of [pool](#pool).")
    return "\n\n".join(parts) + "\n"


def catalogue_page():
    models = {name: ecoflux.load(name) for name in ecoflux.catalogue()}
    parts = ["# Catalogue", NOTE]
    parts.append(
        "Load one with `ecoflux.load(NAME)`, or copy it with `ecoflux new FILE --from NAME`. "
        'What no paper gives is marked "chosen here".'
    )
    parts.append(table(["name", "model"], [(f"[{n}](#{n})", m.name) for n, m in models.items()]))
    for name, model in models.items():
        proofs = ", ".join(f"{e} {proof.status}" for e, proof in model.check().proofs.items())
        body = str(model).split("\n\n", 1)[1]
        parts += [f"## {name}", f"{model.name}. {model.about}"]
        parts.append("\n".join(f"- {citation}" for citation in model.citation))
        parts.append(f"Open to {', '.join(model.open) or 'nothing'}. Balances: {proofs}.")
        parts.append(f"```text\n{body}\n```")
    return "\n\n".join(parts) + "\n"


def commands_page():
    parts = ["# Commands", NOTE]
    parts.append(
        "`MODEL` is a catalogue name or a file. The exit status is 0 for success, 1 for a fault in the model, the data "
        "or the solution, and 2 for a wrong call. Messages go to standard error. `ecoflux --components FILE.py COMMAND` "
        "first runs a file of your own components."
    )
    commands = typer.main.get_command(app).commands
    for title, names in in_groups(commands).items():
        parts.append(f"## {title}")
        for name in names:
            command = commands[name]
            arguments = [
                x.metavar or x.name.upper()
                for x in command.params
                if x.param_type_name == "argument"
            ]
            parts += [f"### {name}", f"`ecoflux {' '.join([name, *arguments])}`: {command.help}"]
            rows = []
            for option in command.params:
                if option.param_type_name == "option":
                    usage = [*option.opts, *option.secondary_opts, option.metavar]
                    rows.append((f"`{' '.join(filter(None, usage))}`", option.help))
            if rows:
                parts.append(table(["option", ""], rows))
    return "\n\n".join(parts) + "\n"


PAGES = {
    "components.md": components_page,
    "catalogue.md": catalogue_page,
    "commands.md": commands_page,
}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (HERE / file).write_text(page(), encoding="utf-8", newline="\n")
