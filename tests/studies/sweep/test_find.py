import pytest

import marketsim
from tests.scenarios import at_prices, cleared, run, unit
from tests.studies.sweep.sweeps import POWER, PROFIT, WEAR, swept


def finding(equals, between=(0, 30), until=PROFIT, **section):
    find = {"vary": WEAR, "between": list(between), "until": until, "equals": equals, "scan": 3}
    return run(swept(find=find, **section))


def test_the_answer_comes_with_the_figures_of_the_run_at_that_value():
    result = finding(14)
    (point,) = result.summary["points"]
    assert (result.summary["found"], point["agents"]["b"]["profit"], result.summary["warnings"]) == (13, 14, [])
    assert result.trials["result"].tolist() == pytest.approx((40 - 2 * result.trials["value"]).clip(lower=0).tolist())


def test_a_range_without_a_crossing_says_so():
    summary = finding(50).summary
    assert (summary["found"], summary["failed_runs"]) == (None, 0)
    assert summary["warnings"][0].startswith("The range holds no crossing.")
    assert "stays below 50, from 0 to 40" in summary["warnings"][0]


def test_zero_profit_is_a_flat_stretch_whose_edge_is_reported():
    summary = finding(0).summary
    assert summary["found"] == pytest.approx(20, rel=1e-4)
    assert "stays at 0 with the wear cost of b from 20 to 30 per MWh" in summary["warnings"][0]


def test_a_merit_order_that_flips_is_a_jump():
    """Coal runs while it is cheaper than gas at 50."""
    generators = [unit("coal", 100, 20, co2_t_per_mwh=1), unit("gas", 100, 50)]
    find = {"vary": "system.generators.coal.cost_per_mwh", "between": [49, 52], "until": "system.co2_t", "equals": 40}
    summary = run(cleared([100], generators, sweep={"find": find | {"scan": 2}})).summary
    assert summary["found"] == pytest.approx(50, rel=1e-4)
    assert "jumps past 40 t, from 100 to 0 t" in summary["warnings"][0]


def test_each_point_of_a_grid_has_its_own_search():
    result = finding(30, vary={POWER: [0.5, 1, 3]})
    assert [point["found"] for point in result.summary["points"]] == [None, 5, 15]
    assert "found" not in result.summary
    assert result.summary["warnings"][0].startswith("Point 0: The range holds no crossing.")


def test_a_key_that_takes_whole_numbers_is_searched_over_them():
    """Each unit pumps 1 MWh at 10 and sells it at 50, so three are the fewest that earn 100."""
    units = [{"count": 1, "generating_zones_mw": [[0.5, 1]], "pumping_mw": 1}]
    lossless = {"pumping_efficiency": 1, "generating_efficiency": 1, "soc_initial": 0}
    plant = {"name": "b", "kind": "pumped_hydro", "units": units, "energy_mwh": 100, **lossless}
    find = {"vary": "agents.b.units.0.count", "between": [1, 8], "until": PROFIT, "equals": 100, "scan": 3}
    assert run(at_prices([10, 50], [plant], sweep={"find": find})).summary["found"] == 3


def test_a_misspelt_result_is_refused():
    with pytest.raises(marketsim.InputError, match=r"sweep.find.until: .* Did you mean 'agents.b.profit'\?"):
        finding(14, until="agents.b.proft")


def test_the_bundled_break_even_agrees_with_arithmetic_on_a_day_of_two_prices():
    """The battery fills from half to full and back each day: 100 MWh, bought at 400 - s/2 and sold at 400 + s/2."""
    day = {"time.days": 1, "market.energy_price": [300] * 12 + [500] * 12, "sweep.find.scan": 2}
    result = run(marketsim.load("break-even-battery", day | {"sweep.find.between": [500, 700]}))
    needed_per_mwh = 200 * 600_000 * 0.08 / (1 - 1.08**-10) / 365 / 100
    spread = (needed_per_mwh - 400 * (0.95 - 1 / 0.95)) / ((0.95 + 1 / 0.95) / 2)
    assert result.summary["found"] == pytest.approx(spread, rel=1e-4)


def test_a_result_that_exists_is_not_called_unknown_when_nothing_is_found():
    result = finding(50, results=[PROFIT])
    (warning,) = (warning for warning in result.summary["warnings"] if "sweep.results" in warning)
    assert "the search found no answer" in warning
