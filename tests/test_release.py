"""What a release promises: programs keep working, and stored files keep opening.

`surface.txt` and the files in `format_1` and `format_2` may be added to, but never changed.
"""

import inspect
import re
import shutil

import numpy as np
import pytest
import typer
import xarray as xr
from support import HERE

import ecoflux
from ecoflux.cli import app
from ecoflux.core.records import Record
from ecoflux.sweeps.runs import Sweep

FORMAT_1 = HERE / "format_1"
FORMAT_2 = HERE / "format_2"  # of NetCDF files; model files and checkpoints are still in format 1
FOR_AUTHORS = {
    "rate",
    "define",
    "limited_by",
    "pools",
    "structure",
    "store_of",
    "composition",
    "limit",
}


def arguments(name, function):
    """A line each, so that a new optional argument changes no old line."""
    parameters = [x for x in inspect.signature(function).parameters.values() if x.name != "self"]
    for place, each in enumerate(parameters, 1):
        text = str(each.replace(annotation=each.empty))
        yield f"{name}({text})" + f" in place {place}" * (each.kind <= each.POSITIONAL_OR_KEYWORD)


def members(name, thing):
    for member in (each for each in dir(thing) if not each.startswith("_")):
        yield f"{name}.{member}"
        found = inspect.getattr_static(thing, member)
        if inspect.isfunction(getattr(found, "__func__", found)):
            yield from arguments(f"{name}.{member}", getattr(thing, member))


def named_things():
    for module in (ecoflux, ecoflux.components, ecoflux.authoring):
        for short in module.__all__:
            yield (name := f"{module.__name__}.{short}")
            thing = getattr(module, short)
            if inspect.isfunction(thing):
                yield from arguments(name, thing)
            elif inspect.isclass(thing) and issubclass(thing, Record):
                for field, key in thing.keys_in_yaml().items():
                    info = thing.model_fields[field]
                    default = "" if info.is_required() else f"={info.default!r}"
                    yield f"{name}({field}{default})" + f" as {key}" * (key != field)
    for cls in (ecoflux.authoring.Scope, ecoflux.authoring.Stock):
        lines = members(f"ecoflux.authoring.{cls.__name__}", cls)
        yield from (line for line in lines if re.split(r"[.(]", line)[3] in FOR_AUTHORS)


def returned_things():
    model = ecoflux.load("lke").with_values(K=0.75)
    result, wang = model.simulate(20, 21), ecoflux.load("wang2012")
    diagram = model.bifurcate({"K": (0.1, 0.5)}, effort=0)
    fit = model.fit(result.to_pandas()[["x"]], "K", starts=1)
    table = ecoflux.describe_table(result.to_pandas())
    things = {
        "describe_table()": table,
        "describe_table().columns[]": table.columns[0],
        "model": model,
        "model.balance()": model.balance("P"),
        "model.bifurcate()": diagram,
        "model.bifurcate().points[]": diagram.points[0],
        "model.check()": model.check(),
        "model.check().findings[]": ecoflux.Finding("error", "unit", ""),
        "model.check().proofs[]": wang.check().proofs["P"],
        "model.compile()": model.compile(),
        "model.cycles()[]": model.cycles()[0],
        "model.diagram()": model.diagram(),
        "model.diff()": model.diff(wang),
        "model.dilution()": wang.dilution("Q_A"),
        "model.equations()": model.equations(),
        "model.equilibria()": model.equilibria(),
        "model.equilibria()[]": model.equilibria()[0],
        "model.fit()": fit,
        "model.fit().estimates[]": fit.estimates["K"],
        "model.lyapunov_exponent()": model.lyapunov_exponent(10),
        "model.reduced()": model.reduced(),
        "model.threshold()": model.threshold("y", {"K": (0.05, 0.5)}),
        "result": result,
        "result.budget()": result.budget("P"),
    }
    for name, thing in things.items():
        yield from members(name, thing)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"$ ecoflux {name}"
        for each in command.params:
            is_option = each.param_type_name == "option"
            for word in (
                [*each.opts, *each.secondary_opts]
                if is_option
                else [each.metavar or each.name.upper()]
            ):
                yield f"$ ecoflux {name} {word}" + " (required)" * each.required


def surface():
    return {*named_things(), *returned_things(), *commands()}


def test_the_public_surface_is_as_recorded():
    recorded, found = set((HERE / "surface.txt").read_text("utf-8").splitlines()), surface()
    lost = "\n".join(sorted(recorded - found))
    assert not lost, f"programs rely on these (if they are new, see docs/architecture.md):\n{lost}"
    assert not found - recorded, "make these private, or run python tests/test_release.py"


@pytest.mark.parametrize("file", sorted(FORMAT_1.glob("*.yaml")), ids=lambda file: file.stem)
def test_a_model_and_its_result_of_format_1(file):
    model, stored = ecoflux.load(file), ecoflux.load_result(file.with_suffix(".nc"))
    assert stored.model == model
    again = model.simulate(float(stored.time[-1]), len(stored.time))
    assert set(stored.names) == set(again.names)
    for name in stored.names:
        assert stored[name].attrs["units"] == again[name].attrs["units"]
        values = again[name].values
        np.testing.assert_allclose(stored[name], values, atol=1e-5 * abs(values).max())
    for element, budget in again.budgets.items():
        np.testing.assert_allclose(stored.budget(element).total, budget.total, rtol=1e-5)


def test_a_sweep_and_its_checkpoint_of_format_1(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1 / "sweep.nc.parts", tmp_path / "sweep.nc.parts")
    ran, outcomes = [], Sweep.outcomes
    monkeypatch.setattr(
        Sweep, "outcomes", lambda self, runs, batch: ran.extend(runs) or outcomes(self, runs, batch)
    )
    resumed = ecoflux.load(FORMAT_1 / "components.yaml").sweep(
        {"X_H": "1.5:3:6", "R": [0.02, 0.04]}, 40, 5, summary=True, out=tmp_path / "sweep.nc"
    )
    assert sorted(ran) == [2, 3, 4, 5, 6]  # the chunk that the checkpoint lacks
    xr.testing.assert_allclose(resumed, ecoflux.load_sweep(FORMAT_1 / "sweep.nc"), rtol=1e-4)


if __name__ == "__main__":  # records new public names, and takes none out
    file = HERE / "surface.txt"
    lines = sorted({*file.read_text("utf-8").splitlines(), *surface()})
    file.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def test_a_result_and_a_sweep_of_format_2():
    model = ecoflux.load(FORMAT_2 / "warm_pond.yaml")
    stored = ecoflux.load_result(FORMAT_2 / "warm_pond.nc")
    assert stored.model == model
    again = model.simulate(points=9)
    xr.testing.assert_allclose(stored.to_xarray(), again.to_xarray(), rtol=1e-6, atol=1e-9)
    assert [stored[name].units for name in ("R", "T", "rise")] == ["µM P", "°C", "Δ°C"]
    assert float(stored.to("°C")["warming"]) == 2

    runs = ecoflux.load_sweep(FORMAT_2 / "sweep.nc")
    expected = model.sweep({"warming": "0,2 °C", "R": [0.1, 0.2]}, points=5)
    xr.testing.assert_allclose(runs["R"], expected["R"], rtol=1e-5)
    assert (runs["R"].units, runs["date"].values[-1]) == ("µM P", np.datetime64("2400-01-04"))
