import pickle

import numpy as np
import pytest
from support import cli, rates_at

import ecoflux
from ecoflux.authoring import (
    FluxComponent,
    GrazingFlux,
    PoolName,
    Process,
    RateLaw,
    Setting,
    Transfer,
    exp,
)


class IvlevGrazing(GrazingFlux):
    """Ivlev's functional response."""

    max_rate: Setting
    scale: Setting

    def intake(self, scope):
        return {prey: self.max_rate * (1 - exp(-prey / self.scale)) for prey in self.from_}


class CarelessDeath(FluxComponent):
    """Gives back only half of the phosphorus."""

    of: PoolName
    to: PoolName
    rate: Setting

    def processes(self, scope):
        death = scope.rate(self.rate * self.of, of=self.of)
        yield Process(
            takes={self.of: death}, gives={self.to: 0.5 * self.of.composition["P"] * death}
        )


IVLEV = """
ecoflux: 1
extends: khe
fluxes:
  grazing: {type: ivlev_grazing, scale: %s}
"""


def test_it_gets_yaml_proofs_equations_and_machine_code():
    model = ecoflux.Model.from_yaml(IVLEV % "a")
    assert model.check().proofs["P"].status == "proved"
    assert ecoflux.Model.from_yaml(model.to_yaml()) == pickle.loads(pickle.dumps(model)) == model
    assert "c·(1 − exp(−x/a))" in str(model)
    eaten = 0.81 * (1 - np.exp(-2)) * 0.2
    assert rates_at(model)["y"] == pytest.approx(0.8 * 0.02 / 0.03 * eaten - 0.25 * 0.2)
    assert model.simulate().budget("P").drift < 1e-8


def test_its_units_are_checked():
    (error,) = ecoflux.Model.from_yaml(IVLEV % "P_total").check().errors
    assert "argument of exp must be a pure number" in error.message


def test_a_faulty_one_fails_the_proof():
    faulty = CarelessDeath(of="y", to="P_free", rate="d")
    report = ecoflux.load("khe").variant(fluxes={"grazer_loss": faulty}).check()
    assert report.proofs["P"].status == "broken"
    assert "grazer_loss" in report.errors[0].message


def test_it_cannot_take_a_built_in_name():
    with pytest.raises(TypeError, match="built-in"):

        class Monod(RateLaw):
            def value(self, scope):
                return 1


PLUGIN = '''
from ecoflux.authoring import RateLaw, Setting

class Halved(RateLaw):
    """Half of something."""
    of: Setting
    def value(self, scope):
        return self.of / 2
'''


def test_from_an_entry_point_or_a_file(tmp_path, monkeypatch):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    file = tmp_path / "m.yaml"
    file.write_text(
        "ecoflux: 1\nextends: lke\nfluxes: {grazer_loss: {rate: {type: halved, of: d}}}"
    )
    assert cli("check", file).returncode == 1
    assert cli("--components", tmp_path / "plugin.py", "check", file).returncode == 0
    (info := tmp_path / "plugin-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[ecoflux.components]\nhalved = plugin\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "d/2·y" in cli("show", file).stdout
    assert "Half of something." in cli("list").stdout


def decay_by(name):
    return ecoflux.Model(
        open=["C"],
        pools={"x": {"initial": "2 mg C/L"}},
        fluxes={"loss": {"type": name, "from": "x", "to": "outside"}},
    )


def test_a_default_is_written_as_in_a_file():
    class WithDefault(Transfer):
        k: Setting = "0.5 /day"

        def flow(self, scope):
            return self.k * self.from_

    assert decay_by("with_default").value("loss") == 1


@pytest.mark.parametrize(
    ("method", "phrase"),
    [
        (lambda self, scope: min(self.from_, 1), r"(?s)test_own_components.py:\d+.*take minimum"),
        (lambda self, scope: None, "must return the formula"),
    ],
)
def test_a_slip_in_a_component_is_a_finding(method, phrase):
    class Slipshod(Transfer):
        flow = method

    with pytest.raises(ecoflux.ModelError, match=phrase):
        decay_by("slipshod").simulate(1)


def test_a_misnamed_method_is_named():
    class Misnamed(Transfer):
        def rate(self, scope):
            return 0

    with pytest.raises(ecoflux.ModelError, match="needs the method flow"):
        decay_by("misnamed")
