"""Equilibria, thresholds and diagrams: against the landmarks, closed forms, and simulation."""

import json
from functools import cache

import numpy as np
import pytest
from support import LANDMARKS, SAMPLES, cli

import ecoflux

LKE, WANG = ecoflux.load("lke"), ecoflux.load("wang2012")
RANGES = {
    "lke": (0.1, 2.2),
    "khe_qss": (0.1, 2.2),
    "producer_consumer": (3, 9),
    "producer_consumer_structure_only": (0.1, 9),
}


@cache
def diagram_of(name):
    return ecoflux.load(name).bifurcate({LANDMARKS[name]["parameter"]: RANGES[name]})


def values(study, kind):
    return [next(iter(point.at.values())) for point in study.points if point.kind == kind]


def kinds(study):
    return [point.kind for point in study.points]


def typed(parameters, **pools):
    pools = {
        name: {"initial": start, "derivative": f"({rate}) * 1 /day"}
        for name, (start, rate) in pools.items()
    }
    return ecoflux.Model(parameters=parameters, pools=pools)


@pytest.mark.parametrize("name", RANGES)
def test_the_landmarks_are_found(name):
    diagram = diagram_of(name)
    assert not diagram.notes
    for kind in LANDMARKS[name].keys() & {"transcritical", "hopf", "fold", "homoclinic"}:
        assert values(diagram, kind) == pytest.approx(LANDMARKS[name][kind], rel=1e-7)


def test_the_cycles_of_lke_end_on_its_fold():
    assert values(diagram_of("lke"), "cycle_end_on_fold") == pytest.approx(LANDMARKS["lke"]["fold"])


@pytest.mark.parametrize("name", RANGES)
def test_every_point_meets_its_condition(name):
    for point in diagram_of(name).points:
        there = ecoflux.load(name).with_values(point.at)
        system = there.compile(check=False)  # its start may hold more than this total
        y = [point.state[each] for each in system.names]
        assert abs(system.rhs(0, y)).max() < 1e-9
        eigenvalues = np.linalg.eigvals(system.jacobian(0, y))
        if point.kind == "hopf":
            assert sorted(eigenvalues.imag) == pytest.approx(
                [-2 * np.pi / point.period, 2 * np.pi / point.period]
            )
            assert abs(eigenvalues.real).max() < 1e-9
        elif point.kind == "homoclinic":
            assert eigenvalues.prod() < 0
        elif point.kind == "switch":
            sides = [system.jacobian(0, np.multiply(y, 1 + x)) for x in (-1e-7, 1e-7)]
            assert abs(sides[0] - sides[1]).max() > 1e-3
        else:
            assert abs(eigenvalues).min() < 1e-7


@pytest.mark.parametrize("name", ["lke", "producer_consumer"])
def test_simulation_confirms_the_stability(name):
    published, parameter = ecoflux.load(name), LANDMARKS[name]["parameter"]
    table, (x, y) = diagram_of(name).to_pandas(), published.pools
    marks = table[table["point"] != ""][parameter].values
    clear = table[
        (abs(table[parameter].values[:, None] - marks).min(axis=1) > 0.02 * np.ptp(RANGES[name]))
    ]
    for _, row in clear[clear["kind"] == "equilibrium"].iloc[::12].iterrows():
        start = {
            parameter: row[parameter],
            x: row[f"{x}.max"] * 0.999,
            y: row[f"{y}.max"] * 0.999 + 1e-6,
        }
        late = published.with_values(start).simulate(300 * 200)[x].values[-100:]
        assert np.allclose(late, row[f"{x}.max"], rtol=1e-4) == row["stable"]
    for _, row in clear[clear["kind"] == "cycle"].iloc[::3].iterrows():
        inside = clear[(clear["kind"] == "equilibrium") & (clear["absent"] == "")]
        inside = inside.loc[
            (
                abs(inside[parameter] - row[parameter])
                + (inside[f"{x}.max"] > 0.8 * row[f"{x}.max"])
            ).idxmin()
        ]
        near = published.with_values({x: inside[f"{x}.max"], y: 0.95 * inside[f"{y}.max"]})
        runs = near.sweep({parameter: [row[parameter]]}, until=400 * row["period"], summary=True)
        assert row["stable"]
        for column in ("period", f"{x}.min", f"{x}.max"):
            assert runs[column].item() == pytest.approx(row[column], rel=2e-3)


@pytest.mark.parametrize("name", ["lke", "producer_consumer"])
def test_the_landmark_cycles(name):
    expected, parameter = LANDMARKS[name]["cycle"], LANDMARKS[name]["parameter"]
    (cycle,) = ecoflux.load(name).with_values({parameter: expected[parameter]}).cycles()
    found = cycle.period, cycle.min[expected["variable"]], cycle.max[expected["variable"]]
    assert cycle.stable and found == pytest.approx(
        [expected[key] for key in ("period", "min", "max")], rel=1e-6
    )


def test_two_parameters_meet_at_the_bogdanov_takens_point():
    published = ecoflux.load("producer_consumer")
    diagram = published.bifurcate({"N_total": (3, 12), "h": (0.001, 0.02)})
    (point,) = diagram.points
    assert point.kind == "bogdanov_takens" and point.at == pytest.approx(
        LANDMARKS["producer_consumer"]["bogdanov_takens"], rel=1e-7
    )
    curves = diagram.to_pandas().groupby("kind")
    assert set(curves.groups) == {"fold", "hopf", "homoclinic"}
    for kind, curve in curves:
        row = curve.iloc[len(curve) // 3]
        assert values(
            published.with_values(h=row["h"]).bifurcate({"N_total": (2, 13)}), kind
        ) == pytest.approx([row["N_total"]], rel=1e-6)


def test_curves_of_invasion_and_hopf_points_match_their_closed_forms():
    table = (
        ecoflux.load("rosenzweig_macarthur")
        .bifurcate({"K": (0.05, 3), "d": (0.1, 0.5)})
        .to_pandas()
    )
    prey = 0.25 * table["d"] / (0.8 * 0.81 - table["d"])
    assert set(table["kind"]) == {"transcritical", "hopf"} and table["branch"].nunique() == 2
    np.testing.assert_allclose(
        table["K"], np.where(table["kind"] == "hopf", 0.25 + 2 * prey, prey), rtol=1e-8
    )


def test_equilibria_with_their_limits():
    found = LKE.with_values(K=1.2).equilibria()
    assert [(x.kind, x.absent, x.limitation["grazing"]) for x in found] == [
        ("unstable focus", (), "C"),
        ("saddle", (), "P"),
        ("stable node", (), "P"),
        ("saddle", ("y",), "P"),
    ]
    assert found[0]["x"] == pytest.approx(0.25 * 0.25 / (0.8 * 0.81 - 0.25))


def test_a_conserved_total_is_eliminated():
    assert WANG.reduced().names == ("A", "Q_A", "H", "Q_H") and WANG.reduced().fixes == {
        "P_total": "R"
    }
    system = WANG.compile()
    for each in WANG.equilibria():
        y = [each[name] for name in system.names]
        assert each["R"] + each["Q_A"] * each["A"] + each["Q_H"] * each["H"] == pytest.approx(
            0.03325
        )
        expected = sorted(np.linalg.eigvals(system.jacobian(0, y)), key=abs)[1:]
        assert np.sort_complex(each.eigenvalues) == pytest.approx(
            np.sort_complex(expected), rel=1e-6
        )


def test_a_total_can_be_varied():
    by_total, by_start = (
        WANG.bifurcate(vary, effort=0)
        for vary in ({"P_total": "4:30 µg P/L"}, {"R": (0.001, 0.03)})
    )
    assert kinds(by_total) == ["transcritical", "hopf"]
    for kind in kinds(by_total):
        assert values(by_total, kind)[0] / 1000 == pytest.approx(
            values(by_start, kind)[0] + 0.00325
        )


@pytest.mark.parametrize("declared", [True, False])
def test_typed_derivatives_give_what_components_give(declared):
    text = (SAMPLES / "equations.yaml").read_text(encoding="utf-8")
    as_typed = ecoflux.Model.from_yaml(text if declared else text.partition("\nbalances:")[0])
    found = as_typed.bifurcate({"d_H": (0.01, 0.3)}, effort=0)
    expected = WANG.bifurcate({"d_H": (0.01, 0.3)}, effort=0)
    assert kinds(found) == kinds(expected) != []
    assert [x.at["d_H"] for x in found.points] == pytest.approx(
        [x.at["d_H"] for x in expected.points]
    )


def test_an_open_system_against_its_closed_form():
    chemostat = typed(
        {"D": 0.5}, R=(1, "D * (1 - R) - R / (1 + R) * x"), x=(0.1, "(R / (1 + R) - D) * x")
    )
    assert values(chemostat.bifurcate({"D": (0.01, 1)}), "transcritical") == pytest.approx([0.5])


@pytest.mark.parametrize(
    "ends", [(0.157035, 0.5640704), (0.5640703, 0.9794349), (0.157, 0.1571), (0.005, 6)]
)
def test_points_at_the_ends_of_the_range(ends):
    expected = [x.kind for x in diagram_of("lke").points if ends[0] < x.at["K"] < ends[1]]
    assert sorted(kinds(LKE.bifurcate({"K": ends}))) == sorted(expected)


def test_points_very_near_each_other():
    growth = "(1e-8 - (p - 0.3)^2 - x^2 - y^2)"
    bubble = typed({"p": 0}, x=(-0.1, f"{growth} * x - y"), y=(0.1, f"{growth} * y + x"))
    assert values(bubble.bifurcate({"p": (0, 1)}, effort=0), "hopf") == pytest.approx(
        [0.2999, 0.3001], abs=1e-9
    )
    cusp = typed({"p": 0}, x=(-1, "p + 3e-4 * x - x^3"))
    assert values(cusp.bifurcate({"p": (-1, 2)}), "fold") == pytest.approx([-2e-6, 2e-6], rel=1e-6)


def test_a_branch_that_is_connected_to_nothing():
    isola = typed({"p": 0}, x=(1, "(0.04 - (x - 3)^2 - (p - 0.6)^2) * (x - 1)"))
    diagram = isola.bifurcate({"p": (0, 2)})
    assert (
        values(diagram, "fold") == pytest.approx([0.4, 0.8])
        and diagram.to_pandas()["branch"].nunique() == 2
    )


def test_branches_that_cross_away_from_zero():
    crossing = typed({"p": 0}, x=(-1, "(x - 1) * (2 * p - x)")).bifurcate({"p": (-1, 2)})
    assert kinds(crossing) == ["transcritical"] and values(
        crossing, "transcritical"
    ) == pytest.approx([0.5], abs=1e-6)


def test_a_jump_in_stability_at_a_kink_is_only_a_switch():
    corner = typed({"p": 0}, x=(-1, "p - abs(x)"))
    assert kinds(corner.bifurcate({"p": (-1, 1)})) == ["switch"]
    relaxing = typed({"p": 0}, x=(-1, "min(0.5 * x, 1.5 - x) - y"), y=(-1, "x - p"))
    assert kinds(relaxing.bifurcate({"p": (0, 2)}, effort=0)) == ["switch"]


def test_a_fold_of_cycles():
    growth = "(p + 2 * (x^2 + y^2) - (x^2 + y^2)^2)"
    diagram = typed(
        {"p": 0}, x=(-0.1, f"{growth} * x - y"), y=(0.1, f"{growth} * y + x")
    ).bifurcate({"p": (-2, 1)})
    assert kinds(diagram) == ["cycle_fold", "hopf"] and values(
        diagram, "cycle_fold"
    ) == pytest.approx([-1], abs=1e-6)
    cycles = diagram.to_pandas().query("kind == 'cycle' and point == ''")
    assert (cycles["stable"] == (cycles["x.max"] > 1)).all() and cycles["branch"].nunique() == 1


ROESSLER = typed({"c": 5.7}, x=(-1, "-y - z"), y=(-1, "x + 0.2 * y"), z=(1, "0.2 + z * (x - c)"))


def test_period_doublings():
    """Rössler's first two, as in Wilczak & Zgliczyński, arXiv:0712.1123."""
    found = values(ROESSLER.bifurcate({"c": (2, 4)}), "period_doubling")
    assert found == pytest.approx([2.832445, 3.837358], abs=2e-6)


def test_lyapunov_exponents():
    lorenz = typed(
        {}, x=(-1, "10 * (y - x)"), y=(-1, "x * (28 - z) - y"), z=(20, "x * y - 8 / 3 * z")
    )
    assert float(lorenz.lyapunov_exponent(3000)) == pytest.approx(0.9056, abs=0.02)
    assert abs(LKE.lyapunov_exponent().value) < 1e-3
    dying = typed({}, x=(1, "-0.3 * x"), y=(1, "-0.1 * y * (1 + x)"))
    assert dying.lyapunov_exponent().value == pytest.approx(-0.1, rel=1e-6)
    for settled in (LKE.with_values(K=0.4), LKE.with_values(K=2)):
        (rest,) = (x for x in settled.equilibria() if x.stable)
        assert settled.lyapunov_exponent().value == pytest.approx(
            rest.eigenvalues[0].real, rel=0.02
        )


def test_a_branch_that_cannot_be_followed_is_reported():
    (note,) = typed({"p": 1}, x=(1, "1 - p * x")).bifurcate({"p": (-1, 1)}).notes
    assert "stops at p = " in note


@pytest.mark.parametrize("second", ["R", "X_A"])
def test_the_thresholds_of_wang2012(second):
    along, expected = np.transpose(LANDMARKS["wang2012"][f"X_H_threshold_by_{second}"])
    assert values(
        WANG.threshold("H", {"X_H": (1.1, 3), second: along}), "invasion"
    ) == pytest.approx(expected, rel=1e-7)


def test_the_thresholds_by_turnover():
    rates = {name: f"turnover * {WANG.value(name)} /day" for name in ("mu_H", "d_H")}
    along, expected = np.transpose(LANDMARKS["wang2012"]["X_H_threshold_by_turnover"])
    found = WANG.variant(parameters={"turnover": 1, **rates}).threshold(
        "H", {"X_H": (1, 8), "turnover": along}
    )
    assert values(found, "invasion") == pytest.approx(expected, rel=1e-7)


def test_invasion_of_a_cycle_against_a_long_run():
    two = ecoflux.load("lke_two_grazers").with_values(K=0.7)
    (cycle,) = two.with_values(y1=0).cycles()[:1]
    rare = two.with_values(y1=1e-30).simulate(200 * cycle.period, 3)["y1"].values
    assert two.invasion_rate("y1") == pytest.approx(
        np.log(rare[2] / rare[1]) / (100 * cycle.period), rel=1e-6
    )


def test_a_threshold_under_seasons():
    seasonal = typed({"m": 1}, x=(1, "((1 + sin(t / (1 day)))^2 - m) * x - x^2"))
    assert values(seasonal.threshold("x", {"m": (1, 2.1)}), "invasion") == pytest.approx(
        [1.5], rel=1e-6
    )


def test_both_thresholds_of_lke():
    assert values(LKE.threshold("y", {"K": (0.1, 2.2)}), "invasion") == pytest.approx(
        LANDMARKS["lke"]["transcritical"]
    )


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: LKE.bifurcate({"k": (0, 1)}), 'Did you mean "K"'),
        (lambda: LKE.bifurcate({"K": (1, 1)}), "two different ends"),
        (lambda: LKE.bifurcate({"K": "1:2 mg P/L"}), "cannot convert"),
        (lambda: LKE.threshold("x", {"K": (1, 2)}), "populations that can are y"),
        (lambda: ecoflux.load(SAMPLES / "forced.yaml").equilibria(), "load and spill"),
        (lambda: typed({}, x=(1, "sin(t / (1 day)) - x")).equilibria(), "depend on time"),
    ],
)
def test_a_wrong_question_says_why(call, phrase):
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        call()


def test_pictures(tmp_path):
    axes = diagram_of("lke").plot(tmp_path / "a.png").axes[0]
    assert axes.get_ylabel() == "x [mg C/L]" and {"H", "F", "T", "S"} <= {
        x.get_text() for x in axes.texts
    }
    assert {line.get_linestyle() for line in axes.lines} == {"-", "--", "None"}
    legend = LKE.phase_plane(tmp_path / "b.png").axes[0].get_legend()
    assert {"nullcline of y", "growth limited by light\ngrazing limited by P"} <= {
        x.get_text() for x in legend.get_texts()
    }


def test_the_commands(tmp_path):
    def points(*arguments):
        return {
            x["kind"]: x["at"]
            for x in json.loads(cli(*arguments, "--json", cwd=tmp_path).stdout)["points"]
        }

    assert points(
        "bifurcate",
        "producer_consumer",
        "--vary",
        "N_total=3:9",
        "--plot",
        "a.svg",
        "--out",
        "a.csv",
    )["homoclinic"] == {"N_total": pytest.approx(7.795775, abs=5e-7)}
    assert points(
        "threshold", "wang2012", "--invader", "H", "--vary", "X_H=1.1:3", "--plot", "b.png"
    ) == {"invasion": {"X_H": pytest.approx(1.72744116)}}
    assert [
        x["stable"]
        for x in json.loads(cli("equilibria", "lke", "--set", "K=0.4", "--json").stdout)[
            "equilibria"
        ]
    ] == [True, False]
    assert cli("bifurcate", "lke", "--vary", "K=1").returncode == 2


def test_a_doubled_branch_ends_where_its_period_halves():
    """Hastings & Powell 1991. Each doubling and fold is listed once, and is what it says."""
    chain = typed(
        {"b": 3},
        x=(0.8, "x * (1 - x) - 5 * x / (1 + b * x) * y"),
        y=(0.2, "5 * x / (1 + b * x) * y - 0.1 * y / (1 + 2 * y) * z - 0.4 * y"),
        z=(8, "0.1 * y / (1 + 2 * y) * z - 0.01 * z"),
    )
    diagram = chain.bifurcate({"b": (2, 2.6)})
    doublings, folds = values(diagram, "period_doubling"), values(diagram, "cycle_fold")
    assert np.diff(sorted(doublings + folds)).min() > 1e-5
    before, after = (chain.with_values(b=doublings[0] + x).cycles() for x in (-0.01, 0.01))
    periods = [next(x.period for x in each if x.stable) for each in (before, after)]
    assert periods[1] / periods[0] == pytest.approx(2, rel=0.05)
    table = diagram.to_pandas().query("kind == 'cycle' and stable and b < 2.28")
    assert table["period"].max() < 61


def test_a_canard_is_no_homoclinic_orbit_and_spikes_keep_their_height():
    """Fussmann et al. 2000, in rich medium."""
    flask = typed(
        {"D": 1.65},
        N=(800, "D * (800 - N) - 3.3 * N / (4.3 + N) * C"),
        C=(2.5, "3.3 * N / (4.3 + N) * C - 9 * C / (15 + C) * B - D * C"),
        R=(0.7, "(2.25 * C / (15 + C) - D - 0.455) * R"),
        B=(0.7, "2.25 * C / (15 + C) * R - (D + 0.055) * B"),
    )
    diagram = flask.bifurcate({"D": (1.6, 1.8)})
    assert kinds(diagram) == ["hopf", "transcritical"] and "canard" in diagram.notes[0]
    cycles = diagram.to_pandas().query("kind == 'cycle'").sort_values("D")
    first = cycles.iloc[0]
    run = flask.with_values(D=first["D"]).simulate(6 * first["period"], 600_001)
    assert first["D"] < 1.7 and cycles["C.max"].max() < 800
    assert first["R.max"] == pytest.approx(run["R"].values[300_000:].max(), rel=1e-5)


def test_a_switch_in_a_formula_is_named_and_a_pair_is_a_range():
    kinked = typed({"p": 1, "d": 1}, x=(1, "-max(-p, -2) - x"), y=(1, "(x - d) * y - y^2"))
    assert {x.about.split(";")[0] for x in kinked.bifurcate({"p": (1.5, 3)}).points} == {"in x"}
    curve = kinked.threshold("y", {"p": (0.1, 1.9), "d": (0.5, 1.5)}).to_pandas()
    assert len(curve) == 15 and curve["p"].values == pytest.approx(curve["d"].values)
