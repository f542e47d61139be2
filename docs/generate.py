"""Write the reference pages from the component classes and the catalogue's files."""

import inspect
from pathlib import Path

import ecoflux
from ecoflux.views.reference import components_by_family, settings_of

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
            parts += [f"### {name}", inspect.cleandoc(cls.__doc__)]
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


PAGES = {"components.md": components_page, "catalogue.md": catalogue_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (HERE / file).write_text(page(), encoding="utf-8", newline="\n")
