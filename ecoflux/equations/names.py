"""Declare a model's names, and report those that are used where they cannot be."""

from collections.abc import Container, Mapping

from ecoflux.core.description import Description
from ecoflux.core.names import enclosing
from ecoflux.core.places import KeyPath, subject
from ecoflux.core.workspace import Workspace
from ecoflux.errors import did_you_mean, listed, nearest
from ecoflux.expressions.graph import Expr, names_in
from ecoflux.expressions.parser import spelling

_RESERVED = ("outside", "time")
_MOST_HINTS = 50  # each searches all names, and nobody reads further than this


def declare_names(description: Description, work: Workspace) -> None:
    """Note where each name is declared. Of two that are spelt alike, the first counts."""
    if not description.pools:
        work.report("wiring", (), 'the model has no pools. Add some under "pools:".')
    for name, path in description.declarations():
        if name in _RESERVED or not name.isprintable() or not name.strip() or "`" in name:
            work.report("name", path, "this cannot be a name. Choose another.")
        elif other := work.spellings.get(spelling(name)):
            _report_taken(path, work.paths[other], work)
        else:
            work.paths[name] = path
            work.spellings[spelling(name)] = name
    work.units["time"] = work.time_unit


def _report_taken(path: KeyPath, first: KeyPath, work: Workspace) -> None:
    holder = subject(first)
    if where := work.places.mention(first, path):
        holder += f" on {where}"
    work.report("name", path, f"this name is taken by {holder}. Rename one of them.")


def report_varying_values(
    parameters: Mapping[str, Expr],
    initial: Mapping[str, Expr],
    known_at_start: Container[str],
    work: Workspace,
) -> None:
    """Report the parameters and initial values that use what is not known before a run."""

    def varies(name: str) -> bool:
        return name == "time" or work.section_of(name) not in ("parameters", None)

    def is_unknown_at_start(name: str) -> bool:
        if name in known_at_start or work.units.get(name):
            return False
        return work.section_of(name) in ("fluxes", "expressions", "events")

    for name, x in parameters.items():
        if barred := list(filter(varies, names_in(x))):
            rule = 'A parameter can use only parameters: move this to "expressions:".'
            work.report("wiring", work.paths[name], f"it uses {listed(barred)}. {rule}")
    for name, x in initial.items():
        if barred := list(filter(is_unknown_at_start, names_in(x))):
            rule = "An initial value can use only parameters and other initial values."
            work.report("wiring", work.paths[name], f"it uses {listed(barred)}. {rule}")


def report_unknown_names(description: Description, work: Workspace) -> None:
    """Report each name in a formula that has no value. Call it once all steps are defined."""
    # Had these been built, they might have defined a step such as `grazing.intake`.
    failed = {*description.fluxes, *description.expressions} - work.definitions.keys()
    for formula in work.formulas:
        for name in names_in(formula.expr):
            if work.paths.get(name) == ("events", name):
                work.report("name", formula.path, f'"{name}" is an event, and has no value.')
            elif name not in work.paths and name != "time" and failed.isdisjoint(enclosing(name)):
                work.missing += [(outer, formula.path) for outer in enclosing(name)]
                work.report("name", formula.path, f'"{name}" is not defined.{_hint(name, work)}')


def _hint(name: str, work: Workspace) -> str:
    if len(work.findings) < _MOST_HINTS and nearest(name, work.paths):
        return did_you_mean(name, work.paths)
    return ' Add it under "parameters:".'
