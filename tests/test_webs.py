"""Food webs from tables, graphs and the niche model."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from support import HERE, cli, data_file, edited, errors_of

import ecoflux

ALGA, FLEA, FISH, LONER = "Cryptomonas sp. 1", "Daphnia (small), young", "=Fish", "Nostoc sp."
LINKS = pd.DataFrame(
    [(ALGA, FLEA, 100), (FLEA, FISH, 60), (FISH, FISH, 20), (ALGA, FISH, 20)],
    columns=["resource", "consumer", "weight"],
)
NODES = pd.DataFrame({"node": [ALGA, FLEA, FISH, LONER], "M [kg]": [1e-12, 1e-7, 1e-3, np.nan]})
WEB = ecoflux.food_web(LINKS, NODES)
CHAIN = """ecoflux: 1
open: [C]
parameters: {r: 1 /day, a: 2 L/mg C/day}
web:
  species: {grass: , herb: {M: 16}, hare: {M: 81}, fox: {M: 256}}
  diets: {hare: {grass: 0.75, herb: 0.25}, fox: [hare]}
  guilds:
    producer:
      parameters: {M: 1}
      pool: {initial: 0.5 mg C/L}
      fluxes:
        growth: {type: logistic_growth, of: self, max_rate: r * M^-0.25, capacity: 1 mg C/L}
    consumer:
      pool: {initial: 0.1 mg C/L}
      fluxes:
        feeding:
          type: grazing
          from: prey
          to: self
          rate: {prey: a * diet * (prey.M / M)^0.25 * prey}
          release: {type: homeostatic_release, efficiency: 0.5}
        death: {type: mortality, of: self, rate: 0.3 * r * M^-0.25}
"""


def test_templates_give_the_equations_that_one_would_type():
    def rates(t, y):
        grass, herb, hare, fox = y
        eaten = 2 * np.array(
            [0.75 / 3 * grass * hare, 0.25 * 2 / 3 * herb * hare, 3 / 4 * hare * fox]
        )
        return (
            grass * (1 - grass) - eaten[0],
            herb * (1 - herb) / 2 - eaten[1],
            (eaten[0] + eaten[1]) / 2 - eaten[2] - 0.1 * hare,
            eaten[2] / 2 - 0.075 * fox,
        )

    result = ecoflux.Model.from_yaml(CHAIN).simulate(50, 2)
    expected = solve_ivp(rates, (0, 50), [0.5, 0.5, 0.1, 0.1], rtol=1e-11, atol=1e-13).y[:, -1]
    assert [result[name].values[-1] for name in ("grass", "herb", "hare", "fox")] == pytest.approx(
        expected, rel=1e-7
    )


def test_a_slip_in_a_template_is_reported_once_at_its_line():
    many = edited(CHAIN, "grass: ,", "grass: , " + "".join(f"p{i}: , " for i in range(9)))
    (error,) = errors_of(edited(many, "max_rate: r *", "max_rate: rr *"))
    assert error.line == 12 and "10 more like it" in error.message


def test_names_survive(tmp_path):
    assert not WEB.check().findings
    result = WEB.simulate(50)
    result.to_csv(tmp_path / "run.csv")
    assert {f"{FLEA} [mg C/L]", "'=Fish [mg C/L]"} <= set(pd.read_csv(tmp_path / "run.csv"))
    legend = result.plot(tmp_path / "run.png", names=[ALGA, FLEA]).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [ALGA, FLEA]


def test_results_by_guild_and_trophic_level():
    assert WEB.trophic_levels == pytest.approx({ALGA: 1, FLEA: 2, FISH: 2.75, LONER: 1})
    assert ecoflux.load("wang2012").trophic_levels == {"A": 1, "H": 2}
    result = WEB.simulate(50, 3)
    np.testing.assert_allclose(
        result.by("guild").sel(guild="producer"), result[ALGA] + result[LONER]
    )
    phosphorus = result.by("trophic_level", "P").sel(trophic_level=3)
    np.testing.assert_allclose(phosphorus, result[FISH] * 0.012 * 30.973762 / 12.011)


def test_every_form_of_links_gives_the_same_web():
    matrix = LINKS.pivot(index="resource", columns="consumer", values="weight").fillna(0)
    graph = nx.from_pandas_edgelist(LINKS, "resource", "consumer", "weight", nx.DiGraph)
    padded = LINKS.map(lambda cell: f" {cell}  ".upper()).set_axis(
        ["Prey", "Predator", "diet.fraction"], axis=1
    )
    unnamed = LINKS.set_axis(["a", "b", "weight"], axis=1)
    for links, options in (
        (LINKS[["consumer", "weight", "resource"]], {}),
        (padded, {}),
        (unnamed, {"consumer": "b"}),
        (matrix, {}),
        (matrix.T.rename_axis(None), {"consumer": "rows"}),
        (graph, {}),
    ):
        assert ecoflux.food_web(links, NODES, **options).web == WEB.web


@pytest.mark.parametrize(
    ("links", "phrase"),
    [
        (LINKS.set_axis(["from", "to", "weight"], axis=1), "(?s)who eats whom.*--consumer"),
        (pd.DataFrame([[0, 1], [0, 0]], [ALGA, FLEA], [ALGA, FLEA]), "rows or columns"),
        (nx.Graph([(ALGA, FLEA)]), "undirected"),
        (
            LINKS.replace(ALGA, "Cryptomonas sp 1"),
            r':2, column "resource".*Did you mean "Cryptomonas sp. 1"',
        ),
    ],
)
def test_who_eats_whom_is_not_guessed(links, phrase):
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        ecoflux.food_web(links, NODES)


def test_removing_a_species_is_like_its_absence():
    chain = ecoflux.Model.from_yaml(CHAIN)
    without = chain.variant(remove="herb")
    assert not any(
        "herb" in name for name in (*without.pools, *without.fluxes, *without.parameters)
    )
    np.testing.assert_allclose(
        without.simulate(50)["fox"], chain.with_values(herb=0).simulate(50)["fox"], rtol=1e-7
    )


def test_an_invader_and_other_changes_save_without_loss():
    invaded = WEB.with_values({FLEA: 0.5, f"{FISH}.M": "2 g"}).variant(
        web={
            "species": {"mussel": {"M": "1 g"}},
            "diets": {"mussel": [ALGA, LONER], FISH: {"mussel": 0.1}},
        },
        pools={"mussel": {"initial": "1e-6 mg C/L"}},
        remove=f"{LONER}.death",
    )
    assert invaded.check().ok and (invaded.value(FLEA), invaded.value("mussel")) == (0.5, 1e-6)
    assert set(invaded.graph.predecessors(f"{FISH}.feeding")) >= {"mussel", FLEA}
    again = ecoflux.Model.from_yaml(invaded.to_yaml())
    assert again == invaded and list(again.pools) == list(invaded.pools)
    assert f"{LONER}.death" not in again.fluxes and f"{ALGA}.growth" not in invaded.to_yaml()


def test_an_extinct_species_is_removed_and_booked():
    doomed = WEB.with_values({f"{FISH}.M": "1e-12 kg"}).variant(
        web={"extinction": {"below": "1e-3 mg C/L", "to": "detritus"}},
        fluxes={"fishing": {"type": "mortality", "of": FISH, "rate": "3 /day", "to": "detritus"}},
    )
    result = doomed.simulate(20)
    fish = result[FISH].values
    assert fish[-1] == 0 and fish[fish > 0].min() >= 1e-3
    assert max(budget.drift for budget in result.budgets.values()) < 1e-9


def test_the_niche_model():
    graph = ecoflux.niche_web(40, 0.15, seed=3)
    assert nx.utils.graphs_equal(graph, ecoflux.niche_web(40, 0.15, seed=3))
    assert graph.number_of_edges() == pytest.approx(0.15 * 40**2, rel=0.05)
    order = sorted(graph, key=lambda name: graph.nodes[name]["niche"])
    for consumer in graph:  # each diet is an interval of the niche axis
        assert set(np.diff(sorted(map(order.index, graph.predecessors(consumer))))) <= {1}


@pytest.mark.parametrize("name", ["tuesday1984", "benguela", "niche"])
def test_from_table_to_result_in_two_commands(name, tmp_path):
    if name == "niche":
        source = ["--niche", 30]
    else:
        source = [data_file(f"{name}_trophic.links.csv"), "--nodes", data_file(f"{name}_nodes.csv")]
    assert cli("web", *source, "--out", "web.yaml", cwd=tmp_path).returncode == 0
    assert cli("run", "web.yaml", "--out", "run.nc", cwd=tmp_path).returncode == 0
    result = ecoflux.load_result(tmp_path / "run.nc")
    assert result.time[-1] == 365 and max(result.budget(e).drift for e in "NP") < 1e-8
    assert np.mean([result[x][-1] > 1e-3 * result[x][0] for x in result.model.web.species]) > 0.9
    assert cli("web", *source, "--out", "web.yaml", cwd=tmp_path).returncode == 1


def test_a_misspelt_unit_in_a_template_is_named():
    text = (HERE / "format_1/pond.yaml").read_text(encoding="utf-8")
    text = text.replace("links: links.csv\n  nodes: nodes.csv", "species: {a: {M: 1 µg}}")
    (error,) = errors_of(edited(text, "capacity: 1 mg C/L", "capacity: 1 mg C/lter"))
    assert "lter" in error.message and error.kind == "unit"


def web_of(tmp_path, text, **options):
    (tmp_path / "links.csv").write_text(text, encoding="utf-8")
    web = ecoflux.food_web(tmp_path / "links.csv", **options).web
    return {name: {prey: float(x) for prey, x in diet.items()} for name, diet in web.diets.items()}


def test_tables_as_other_programs_write_them(tmp_path):
    diets = {"flea": {"alga": 1}, "fish": {"flea": 1}}
    assert web_of(tmp_path, "predator,prey\nflea,alga\nfish,Flea\n") == diets
    in_r = '"alga" "flea" "fish"\n"alga" 0 1 0\n"flea" 0 0 1\n"fish" 0 0 0\n'
    assert web_of(tmp_path, in_r, consumer="columns") == diets
    with pytest.warns(ecoflux.EcofluxWarning, match="Import and Sum"):
        ecopath = "Prey \\ Predator,flea,fish\nalga,1,\nflea,,0.8\nImport,,0.2\nSum,1,1\n"
        assert web_of(tmp_path, ecopath) == diets
    with pytest.raises(ecoflux.EcofluxError, match="links.csv:4.*who eats alga"):
        web_of(tmp_path, "predator,prey\nflea,alga\nfish,flea\n,alga\n")


def test_names_that_look_alike_are_one_species(tmp_path):
    text = "predator,prey\n\u00e9pinoche,flea\npike,e\u0301pi\u00adnoche\u200e\n"
    assert web_of(tmp_path, text) == {"épinoche": {"flea": 1}, "pike": {"épinoche": 1}}
    text = "predator,prey\nflea,alga\npike,flea \u200e\n"
    assert web_of(tmp_path, text) == {"flea": {"alga": 1}, "pike": {"flea": 1}}


def test_a_row_of_totals_is_no_species():
    links = pd.DataFrame({"prey": ["alga"], "predator": ["flea"]})
    nodes = pd.DataFrame({"node": ["alga", "flea", "Total"], "M [g]": [1e-9, 1e-4, 1.00001e-4]})
    with pytest.warns(
        ecoflux.EcofluxWarning, match="the table: Total is not the name of a species"
    ):
        assert list(ecoflux.food_web(links, nodes).web.species) == ["alga", "flea"]
    with pytest.raises(ecoflux.EcofluxError, match="no row that names both"):
        ecoflux.food_web(links.assign(prey=""))


def test_a_diet_in_percent_needs_its_sign():
    with pytest.raises(ecoflux.ModelError, match="write 70 %"):
        ecoflux.load(HERE / "format_1/pond.yaml").variant(
            web={"diets": {"Daphnia": {"Nostoc sp.": 70}}}
        )
