"""Jumps, kinks, windows, slides and pools that run dry, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma
from support import HERE

import ecoflux

CASES = HERE / "cases/switches"


def case(name):
    return ecoflux.load(CASES / f"{name}.yaml")


def typed(parameters=None, events=None, forcings=None, **pools):
    """Each pool is its start and its derivative, without units."""
    pools = {name: {"initial": x, "derivative": rate} for name, (x, rate) in pools.items()}
    more = {"parameters": parameters or {}, "events": events or {}, "forcings": forcings or {}}
    return ecoflux.Model(time_unit="1", pools=pools, **more)


def last(result, name):
    return result[name].values[-1]


def test_a_window_in_a_table():
    assert last(case("spawning_window").simulate(), "eggs") == pytest.approx(18, rel=1e-12)


# The shape of x = (T - 16) / w, and its integral over x.
SHAPES = [
    ("where(abs(x), 1, 1, 0)", 2),
    ("where(x^2, 1, 1, 0)", 2),
    ("where(x^4, 1, 1, 0)", 2),
    ("where(0, (x + 1) * (1 - x), 1, 0)", 2),
    ("where(x, -1, 0, where(x, 1, 1, 0))", 2),
    ("where(0.5, exp(-x^2), 1, 0)", 2 * np.sqrt(np.log(2))),
    ("max(0, 1 - abs(x))", 1),
    ("max(0, 1 - x * x)", 4 / 3),
    ("sqrt(max(0, 1 - x^2))", np.pi / 2),
    ("max(0, min(x + 1, 1, 2 - x))", 2),
    ("where(abs(floor(x)), 0.5, 1, 0)", 1),
    ("exp(-x^2)", np.sqrt(np.pi)),
    ("exp(-x * x / 2)", np.sqrt(2 * np.pi)),
    ("exp(-abs(x))", 2),
    ("exp(-x^4)", 2 * gamma(1.25)),
    ("1 / (1 + x^8)", np.pi / 4 / np.sin(np.pi / 8)),
    ("1 / cosh(min(abs(x), 300))^2", 2),
    ("tanh(x + 1) - tanh(x - 1)", 4),
]
RAMP = {"T": {"times": [0, 180], "values": [4, 22], "unit": "1"}}


@pytest.mark.parametrize(("shape", "area"), SHAPES)
@pytest.mark.parametrize("source", ["table", "pool"])
def test_nothing_narrow_is_passed_over(shape, area, source):
    """T rises by 0.1 in unit time, and nothing else changes."""
    rate = shape.replace("exp", "EXP").replace("max", "MAX").replace("x", "((T - 16) / w)").replace("EXP", "exp").replace("MAX", "max")  # fmt: skip
    driver = {"forcings": RAMP} if source == "table" else {"T": (4, "0.1")}
    model = typed({"w": 1e-3}, y=(0, rate), **driver)
    assert last(model.simulate(180, 2), "y") == pytest.approx(area * 1e-2, rel=1e-7)


@pytest.mark.parametrize("below", ["1 / (1 + (x / K)^n)", "K^n / (K^n + x^n)"])
def test_a_window_between_two_steep_hill_functions(below):
    model = typed({"K": 1, "n": 300}, x=(0.2, "0.1"), y=(0, f"{below} / (1 + (0.99 / x)^n)"))
    expected, _ = quad(lambda x: 10 / (1 + x**300) / (1 + (0.99 / x) ** 300), 0.8, 1.2, points=[1])
    assert last(model.simulate(60, 2), "y") == pytest.approx(expected, rel=1e-7)


def test_a_peak_that_just_passes_a_threshold():
    model = typed(u=(0, "v"), v=(1, "-u"), above=(0, "where(0.9999, u, 1, 0)"))
    result = model.simulate(20 * np.pi, 2)
    assert last(result, "above") == pytest.approx(20 * np.arccos(0.9999), rel=1e-4)
    assert last(model.simulate(20 * np.pi, 2, rtol=1e-7), "above") > 0.27


def test_an_event_in_a_narrow_window():
    event = {"when": "abs(T - 16) < 1e-4", "set": {"y": "y + T"}}
    model = typed(events={"it": event}, T=(4, "0.1"), y=(0, "0"))
    assert last(model.simulate(180, 2), "y") == pytest.approx(16 - 1e-4, rel=1e-12)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("floor(x)", 45), ("ceil(x)", 55), ("floor(-x)", -55), ("abs(x - 3)", 29), ("(x - 3) / abs(x - 3)", 4)],
)  # fmt: skip
def test_stairs_and_sizes_of_the_state(rate, expected):
    result = typed(x=(0, "1"), y=(0, rate)).simulate(10, 2)
    assert last(result, "y") == pytest.approx(expected, rel=1e-9)


def test_what_is_compared_is_not_rounded_otherwise():
    model = typed({"n": 49}, x=(49, "1e-300"), y=(0, "floor(x / n) + where(x / n, 1, 10, 0)"))
    assert last(model.simulate(1, 2), "y") == pytest.approx(1)


def test_a_minimum_is_undefined_if_any_argument_is():
    with pytest.raises(ecoflux.SimulationError, match="at time 1"):
        typed(x=(1, "-1"), y=(0, "min(-1, sqrt(x))")).simulate(2)


def test_branches_that_differ_by_rounding_alone_cost_little():
    result = typed(x=(0.3, "1 + sin(x) / 2"), y=(0, "min(x * 0.1 * 3, x * 0.3)")).simulate(10)
    smooth = typed(x=(0.3, "1 + sin(x) / 2"), y=(0, "x * 0.3")).simulate(10)
    assert last(result, "y") == pytest.approx(last(smooth, "y"), rel=1e-9)
    assert result.statistics["steps"] < 3 * smooth.statistics["steps"]


def test_the_mean_of_a_flux_that_jumps():
    model = typed({"a": 3}, x=(0, "1")).variant(expressions={"f": "where(x, a, 0, 1)"}, pools={"y": {"initial": 0, "derivative": "f"}})  # fmt: skip
    runs = model.sweep({"a": [2.5, 7.25]}, 10, transient=0, keep="f")
    assert runs["f.mean"].values == pytest.approx([0.75, 0.275], rel=1e-7)


def elasticities(model, name, until):
    return model.elasticities(until=until)[name].isel(time=-1).to_series().to_dict()


def test_sensitivity_to_a_lag():
    found = elasticities(case("lag"), "x", 5)
    assert (found["lag"], found["r"]) == pytest.approx((-1, 1.5), rel=1e-7)


def test_sensitivity_to_two_lags_that_happen_to_be_equal():
    model = typed({"a": 2, "b": 2}, x=(1, "where(t, a, 0, x) + where(b, t, 2 * x, 0)"))
    found = elasticities(model, "x", 3)
    assert (found["a"], found["b"]) == pytest.approx((-2, -4), rel=1e-7)


def test_sensitivity_to_a_threshold_of_the_state():
    """log x = log c + s (t - log c / r)."""
    model = typed({"c": 3, "r": 1, "s": 0.25}, x=(1, "where(x, c, r, s) * x"))
    found = elasticities(model, "x", 4)
    expected = (0.75, 0.25 * np.log(3), 0.25 * (4 - np.log(3)))
    assert (found["c"], found["r"], found["s"]) == pytest.approx(expected, rel=1e-7)


def test_sensitivity_to_stairs_and_to_a_threshold_of_a_table():
    stairs = typed({"p": 0.75}, y=(0, "floor(t / p)"))  # y = (2 - p) + (2 - 2 p)
    assert elasticities(stairs, "y", 2)["p"] == pytest.approx(-3 * 0.75 / 1.75, rel=1e-7)
    warm = typed({"c": 16}, forcings=RAMP, y=(0, "where(T, c, 0, 1)"))  # y = 10 (22 - c)
    assert elasticities(warm, "y", 180)["c"] == pytest.approx(-16 / 6, rel=1e-7)


def test_a_harvest_holds_the_stock_at_its_threshold():
    result = case("threshold_harvest").simulate()
    assert result["x"].values[100:] == pytest.approx(0.6, rel=1e-12)
    assert result.statistics["steps"] < 500


@pytest.mark.parametrize("caught", ["where(x, c, 0, 0.5 * x)", "where(c, x, 0.5 * x, 0)", "max(0, where(x, c, -1, 0.5 * x))"])  # fmt: skip
def test_what_is_taken_during_a_slide(caught):
    model = typed({"c": 0.6}, x=(0.6, "x * (1 - x) - where(x, c, 0, 0.5 * x)"), y=(0, caught))
    assert last(model.simulate(10), "y") == pytest.approx(2.4, rel=1e-9)


def test_sensitivity_during_a_slide():
    model = typed({"c": 2, "r": 1}, x=(1, "r - where(x, c, 0, 3)"), y=(0, "where(x, c, 0, 3)"))
    found = elasticities(model, "y", 5)  # y = r t - (c - 1)
    assert (found["c"], found["r"]) == pytest.approx((-0.5, 1.25), rel=1e-7)
    assert elasticities(model, "x", 5)["c"] == pytest.approx(1, rel=1e-7)


def test_a_slide_ends_when_one_side_lets_go():
    """The store is empty until its inflow overtakes its outflow, at t = 4."""
    result = typed(x=(0.5, "t / 4 - where(0, x, 1, 0)")).simulate(6, 13)
    t = result.time.values
    expected = np.where(t < 4, np.maximum(0.5 - t + t**2 / 8, 0), (t - 4) ** 2 / 8)
    np.testing.assert_allclose(result["x"], expected, atol=1e-9)
    assert (result["x"].values[2:8] == 0).all()


def test_slides_at_once_along_moving_switches_and_stairs():
    model = typed(
        a=(0, "where(a, sin(t), 2, -2)"),
        b=(1, "where(b + a, 0.5, 3, -3)"),
        c=(0, "2.5 - floor(c)"),
        fast=(0, "1e6 * (a - fast)"),
    )
    result = model.simulate(10, 3)
    found = [last(result, name) for name in ("a", "b", "c", "fast")]
    assert found == pytest.approx([np.sin(10), 0.5 - np.sin(10), 3, np.sin(10 - 1e-6)], rel=1e-7)


def test_a_slide_along_a_threshold_that_a_table_steps():
    level = {"times": [0, 3, 6, 9], "values": [1, 2, 0.5, 0.5], "unit": "1", "interpolate": "step"}
    result = typed(forcings={"c": level}, x=(0, "where(x, c, 1, -1)")).simulate(9, 19)
    expected = np.interp(result.time, [0, 1, 3, 4, 6, 7.5], [0, 1, 1, 2, 2, 0.5])
    np.testing.assert_allclose(result["x"], expected, atol=1e-10)


def test_a_tank_drains_and_stays_empty():
    result = case("draining").simulate(3, 31)
    np.testing.assert_allclose(result["h"], np.maximum(1 - result.time / 2, 0) ** 2, atol=1e-9)
    assert (result["h"].values[21:] == 0).all()


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("rate", ["h^0.2", "h^(2/3)", "h^0.9", "h / sqrt(h)", "share(h, h)", "sqrt(max(h, 0))", "where(0, h, sqrt(h), 0)", "where(0, h, 1, 0)"])  # fmt: skip
def test_other_ways_to_run_dry(rate, rtol):
    result = typed(h=(1, f"-{rate}"), out=(0, rate)).simulate(20, 3, rtol=rtol)
    assert abs(last(result, "h")) < 1e-300
    assert last(result, "out") == pytest.approx(1, rel=10 * rtol)


def test_a_drain_that_goes_on_at_zero_is_refused():
    with pytest.raises(ecoflux.SimulationError, match="at time 1"):
        typed({"K": 0}, x=(1, "-x / (x + K)"), y=(0, "x / (x + K)")).simulate(3)


def test_a_drained_tank_fills_again():
    refill = {"every": 3, "set": {"h": "h + 1"}}
    result = typed(events={"it": refill}, h=(1, "-sqrt(h)")).simulate(10, 21)
    expected = np.maximum(1 - result.time % 3 / 2, 0) ** 2
    np.testing.assert_allclose(result["h"], expected, atol=1e-9)


def test_a_ball_bounces_until_its_events_pile_up():
    ball = case("bouncing")
    assert ball.simulate(4)["h"].min() >= 0
    with pytest.raises(ecoflux.SimulationError, match=r"events pile up at time 4\.06"):
        ball.simulate()


@pytest.mark.parametrize("floor", [0, 10])
@pytest.mark.parametrize("kept", [0.05, 0.5, 0.99])
def test_any_ball_does(kept, floor):
    bounce = {"when": f"h < {floor}", "set": {"v": f"-{kept} * v"}}
    with pytest.raises(ecoflux.SimulationError, match="pile up"):
        typed(events={"it": bounce}, h=(floor + 1, "v"), v=(0, "-9.81")).simulate(200)


def test_events_that_undo_each_other_at_once_stall():
    events = {"off": {"when": "x > 1", "set": {"u": "-1"}}, "on": {"when": "x < 1", "set": {"u": "1"}}}  # fmt: skip
    with pytest.raises(ecoflux.SimulationError, match=r"(stalled|pile up) at time 1"):
        typed({"u": 1}, events, x=(0, "u")).simulate(2)


def test_a_yearly_table_follows_the_calendar():
    model = case("yearly_table")
    assert last(model.simulate(), "n") == pytest.approx(39)
    assert last(model.simulate("2040-07-02"), "n") == pytest.approx(40)
    result = model.simulate("2200-01-01", 72684)
    pulses = result["f"].date[result["f"].values > 0].dt
    assert set(zip(pulses.month.values, pulses.day.values, strict=True)) == {(7, 1)}


@pytest.mark.parametrize(("repeat", "expected"), [("1 year", 3), ("366 day", 12)])
def test_a_leap_day_comes_only_in_leap_years(repeat, expected):
    table = {"times": ["2004-01-01", "2004-02-29", "2004-03-01", "2004-12-31 12:00"], "values": [0, 1, 0, 0]}  # fmt: skip
    forcing = table | {"unit": "1/day", "interpolate": "step", "repeat": repeat}
    pools = {"n": {"initial": 0, "derivative": "f"}}
    model = ecoflux.Model(start="1999-01-01", forcings={"f": forcing}, pools=pools)
    assert last(model.simulate("2011-01-01"), "n") == pytest.approx(expected)


@pytest.mark.parametrize(
    "shape",
    [
        "1 / (1 + (x - 0.3)^2)",
        "exp(-((x - 0.3) / 0.1)^2)",
        "1 + tanh(5 * (x - 0.3))",
        "1 + sin(x - 0.3)",
        "2 / (1 + (0.3 / x)^12)",
        "1 / (1 + (x * (1 - x) - x * y)^2)",
    ],
)
def test_a_state_may_settle_on_the_centre_of_a_bell(shape):
    rates = {"x": "x * (1 - x) - x * y", "y": "y * (x - 0.3)", "w": f"{shape} - w"}
    pools = {name: {"initial": 0.5, "derivative": rate} for name, rate in rates.items()}
    result = ecoflux.Model(time_unit="1", pools=pools).simulate(50_000, 2)
    assert [result[name].values[-1] for name in rates] == pytest.approx([0.3, 0.7, 1])
    assert result.statistics["steps"] < 10_000
