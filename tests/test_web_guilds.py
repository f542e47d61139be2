"""What a web makes of its species: detritus, Ecopath's types, and entries that are left out."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, edited

import ecoflux
from ecoflux.files.webs.guilds import is_detritus

CASES = HERE / "cases/matter"
RPATH_DIET = """Group,Cod,Gulls,Shrimp,Algae
Cod,0.1,,,
Gulls,,,,
Shrimp,0.8,,,
Algae,,,0.6,
Mud,,,0.4,
Discards,0.1,,,
Import,,1,,
"""
RPATH_GROUPS = """Group,Type,Biomass,PB,QB,Trawlers,Trawlers
Cod,0,2,0.5,3,0.1,0.01
Gulls,0,0.1,0.1,80,0,0
Shrimp,0,4,3,12,0.2,0
Algae,1,9,240,,0,0
Mud,2,,,,0,0
Discards,2,,,,0,0
Trawlers,3,,,,,
"""


def links_of(*pairs):
    return pd.DataFrame(pairs, columns=["prey", "predator"])


def assert_is_sound(model, starving=()):
    """Its balances are proved, and hold in a run. Only the `starving` are warned of."""
    report = model.check()
    assert len(report.findings) == len(starving)
    assert all(f"{name} gains nothing" in str(report) for name in starving)
    assert str(report).count(": proved") == 3
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model
    result = model.simulate()
    assert max(result.budget(element).drift for element in "CNP") < 1e-8
    return result


@pytest.mark.parametrize("name", ["detritus", "Unidentified detritus (fine, wet)", "FPOM"])
def test_detritus_gets_the_dead_and_feeds_its_eaters(name):
    model = ecoflux.food_web(links_of(("alga", "flea"), (name, "worm"), ("worm", "perch")))
    assert [flux for flux in model.fluxes if flux.startswith(name)] == [f"{name}.decay"]
    assert model.trophic_levels == {"alga": 1, name: 1, "flea": 2, "worm": 2, "perch": 3}
    assert assert_is_sound(model)["worm"][-1] > model.value("worm")


def test_detritus_alone_only_decays():
    model = ecoflux.food_web(links_of(("alga", "worm"), ("Detritus", "worm")))
    result = model.with_values(alga=0, worm=0).simulate(20, 5)
    np.testing.assert_allclose(result["Detritus"], 0.5 * np.exp(-0.05 * result.time), rtol=1e-6)


def test_a_web_that_rests_on_detritus_alone():
    model = ecoflux.food_web(links_of(("Leaf litter", "shredder"), ("shredder", "trout")))
    result = assert_is_sound(model)
    assert list(model.web.species) == ["Leaf litter", "shredder", "trout"]
    assert result["trout"][-1] > 0.1 * model.value("trout")


def test_detritus_in_a_guild_with_algae_and_with_flows_into_it(tmp_path):
    (tmp_path / "links.csv").write_text("prey,predator\nalga,flea\nDetritus,flea\nflea,Detritus\n")
    (tmp_path / "nodes.csv").write_text("node,category,M\nalga,basal,1\nDetritus,basal,0\nflea,animal,9\n")  # fmt: skip
    with pytest.warns(ecoflux.EcofluxWarning, match="links into Detritus are left out"):
        model = ecoflux.food_web(*sorted(tmp_path.iterdir()), out=tmp_path / "web.yaml")
    assert list(model.web.diets) == ["flea"] and "Detritus.growth" not in model.fluxes
    assert ecoflux.load(tmp_path / "web.yaml") == model
    assert_is_sound(model)


def test_the_types_of_rpath(tmp_path):
    (tmp_path / "diet.csv").write_text(RPATH_DIET)
    (tmp_path / "groups.csv").write_text(RPATH_GROUPS)
    with pytest.warns(ecoflux.EcofluxWarning, match="Import is not the name"):
        model = ecoflux.food_web(tmp_path / "diet.csv", tmp_path / "groups.csv")
    assert {name: traits["guild"] for name, traits in model.web.species.items()} == {
        **dict.fromkeys(["Cod", "Gulls", "Shrimp"], "consumer"),
        "Algae": "producer",
        **dict.fromkeys(["Mud", "Discards"], "detritus"),
    }
    result = assert_is_sound(model, starving=["Gulls"])
    assert result["Discards"][-1] > 0.01 and result["Gulls"][-1] < model.value("Gulls")


def test_other_numbers_under_type_are_guilds():
    nodes = pd.DataFrame({"node": ["alga", "flea", "fish"], "type": [0, 1, 3]})
    web = ecoflux.food_web(links_of(("alga", "flea"), ("flea", "fish")), nodes).web
    assert [traits["guild"] for traits in web.species.values()] == ["0", "1", "3"]


def test_a_consumer_of_imports_alone_is_no_producer():
    matrix = pd.DataFrame({"prey": ["alga", "Import"], "flea": [1, 0], "gull": [0, 1]})
    with pytest.warns(ecoflux.EcofluxWarning, match="Import"):
        assert "gull.growth" not in ecoflux.food_web(matrix).fluxes


def test_which_names_are_of_dead_matter():
    dead = ["Detritus 2", "Plant detritus", "detritus (benthic)", "Detrital pool", "CPOM", "Dead leaves", "Sediment POC"]  # fmt: skip
    living = ["Detritus feeders", "Detritivores", "Sediment bacteria", "algae and detritus", "Pomatoschistus", "Dead man's fingers", "Dung beetle"]  # fmt: skip
    assert [name for name in (*dead, *living) if is_detritus(name)] == dead
    assert not is_detritus("Bacteria in sediment POC", has_prey=True)


def test_a_model_with_no_guild_for_its_detritus_still_opens(tmp_path):
    text = (CASES / "web_no_links.yaml").read_text(encoding="utf-8")
    (tmp_path / "two_species.csv").write_text("node,r [1/day]\na,1\nDetritus,2\n")
    (tmp_path / "web.yaml").write_text(text)
    with pytest.warns(ecoflux.EcofluxWarning, match="grows as a producer does: Detritus"):
        model = ecoflux.load(tmp_path / "web.yaml")
    (tmp_path / "web.yaml").write_text(text + "  species: {Detritus: {guild: producer}}\n")
    assert ecoflux.load(tmp_path / "web.yaml") == model


def test_a_web_of_nodes_alone():
    result = ecoflux.load(CASES / "web_no_links.yaml").simulate(2, 3)
    for name, r in (("a", 1), ("b", 2)):
        np.testing.assert_allclose(result[name], 2 / (1 + np.exp(-r * result.time)), rtol=1e-7)


def test_without_a_template_and_without_an_unknown_name():
    model = ecoflux.load(CASES / "web_without.yaml")
    assert not model.fluxes and model.check().ok
    for each in (model, model.variant(until=3)):
        (warning,) = [x for x in each.check().findings if "no_such_entry" in x.message]
        assert (warning.severity, warning.line) == ("warning", 5)
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model


def test_without_the_entry_of_one_species_or_of_a_guild():
    text = (CASES / "web_without.yaml").read_text(encoding="utf-8")
    assert list(ecoflux.Model.from_yaml(edited(text, "death, no_such_entry", "a.death")).fluxes) == ["b.death"]  # fmt: skip
    pond = ecoflux.food_web(links_of(("alga", "flea")))
    changed = pond.variant(fluxes={"flea.death": {"rate": "death_rate"}})
    for model in (pond, changed):
        fluxes = model.variant(web={"without": "consumer.death"}).fluxes
        assert set(pond.fluxes) - set(fluxes) == {"flea.death"}


def test_detritus_in_a_guild_that_is_like_producers_does_not_grow_unsaid(tmp_path):
    text = (CASES / "web_no_links.yaml").read_text(encoding="utf-8")
    text = edited(text, "  guilds:\n", "  guilds:\n    basal: {like: [producer]}\n")
    (tmp_path / "two_species.csv").write_text("node,guild,r [1/day]\na,basal,1\nDetritus,basal,2\n")
    (tmp_path / "web.yaml").write_text(text)
    with pytest.warns(ecoflux.EcofluxWarning, match="grows as a producer does: Detritus"):
        ecoflux.load(tmp_path / "web.yaml")
