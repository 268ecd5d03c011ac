"""Load, generators and the network in real time."""

import numpy as np
import pytest
from pytest import approx

from marketsim.core.errors import InputError
from tests.scenarios import battery, cleared, column, run, unit

STACK = [unit("cheap", 100, 20), unit("dear", 100, 50)]


def live(load_mw, actual_mw, generators, minutes=60, agents=(), system=None, **market):
    system = {"actual_load_mw": actual_mw, **(system or {})}
    return run(
        cleared(load_mw, generators, agents, market={"real_time": {"step_minutes": minutes}, **market}, system=system)
    )


def real(result, table, name, **labels):
    return column(result, table, name, market="real_time", **labels)


def output(result, name):
    return real(result, "generation", "output_mw", agent=name)


def test_deviations_settle_at_the_real_time_price():
    result = live([80, 120], [110, 90], STACK)
    assert column(result, "prices", "price") == [20, 50]
    assert real(result, "prices", "price") == [50, 20]
    assert column(result, "ledger", "amount", agent="load") == approx([-80 * 20, -120 * 50])
    assert real(result, "ledger", "amount", agent="load") == approx([-30 * 50, 30 * 20])
    assert real(result, "ledger", "amount", agent="cheap", item="energy") == approx([20 * 50, -10 * 20])
    assert real(result, "ledger", "amount", agent="dear", item="energy") == approx([10 * 50, -20 * 20])
    system = result.summary["system"]
    assert system["production_cost"] == approx((100 + 90) * 20 + 10 * 50)
    assert system["consumer_payment"] == approx(1600 + 6000 + 1500 - 600)
    assert system["generation_mwh"] == approx({"cheap": 190, "dear": 10})


def test_five_minute_steps_keep_prices_per_mwh():
    result = live([80], [80] * 6 + [110] * 6, STACK, minutes=5)
    assert real(result, "prices", "price") == [20] * 6 + [50] * 6
    assert result.summary["system"]["consumer_payment"] == approx(80 * 20 + 30 * 0.5 * 50)
    assert result.summary["system"]["load_mwh"] == approx(95)


def test_actual_load_from_a_file_is_averaged_to_the_real_time_step(tmp_path):
    rows = [f"2025-01-06 00:{15 * n:02},{mw}" for n, mw in enumerate([70, 90, 100, 120])]
    (tmp_path / "load.csv").write_text("\n".join(["time,mw", *rows]))
    result = live([80], {"file": str(tmp_path / "load.csv"), "column": "mw"}, STACK, minutes=30)
    assert real(result, "balance", "requirement_mw") == [80, 110]


def test_a_step_must_divide_the_day_ahead_one():
    with pytest.raises(InputError, match="do not divide"):
        live([80], None, STACK, minutes=25)


def test_seeded_errors_repeat_and_spare_what_has_an_actual_series():
    def actuals(seed):
        wind = [unit("drawn", 40, 0, availability=[0.5, 0.9]), unit("given", 10, 0, availability=[0.5, 0.9])]
        wind[1]["actual_availability"] = [0.2, 0.3]
        rules = {"real_time": {"step_minutes": 30, "load_error_share": 0.1, "renewable_error_share": 0.5}}
        result = run(cleared([80, 80], [*STACK, *wind], market=rules, seed=seed))
        assert real(result, "generation", "available_mw", agent="given") == approx([2, 2, 3, 3])
        assert real(result, "generation", "available_mw", agent="cheap") == [100] * 4
        return real(result, "balance", "requirement_mw"), real(result, "generation", "available_mw", agent="drawn")

    (load_mw, wind_mw), (other_load_mw, other_wind_mw) = actuals(1), actuals(2)
    assert actuals(1) == (load_mw, wind_mw)
    assert load_mw != other_load_mw and wind_mw != other_wind_mw
    assert all(0 <= mw <= 40 for mw in wind_mw + other_wind_mw)


@pytest.mark.parametrize("minutes", [60, 10])
@pytest.mark.parametrize("commitment", ["integer", "relaxed"])
def test_without_errors_nothing_deviates(commitment, minutes):
    units = [
        unit("base", 100, 20, min_mw=40, ramp_mw_per_hour=25, initial_mw=50, start_cost=500),
        unit("mid", 60, 40, min_mw=20, ramp_mw_per_hour=30, initial_mw=0, start_cost=200, min_up_hours=2),
        unit("peak", 50, 90, min_mw=10, initial_mw=0, start_cost=50, min_up_hours=2, quick_start=True),
    ]
    store = battery(power_mw=10, energy_mwh=20, soc_initial=0.5, charge_efficiency=0.9)
    result = live([50, 80, 140, 185, 120, 60], None, units, minutes, [store], commitment=commitment)
    for name in ("base", "mid", "peak"):
        planned_mw = column(result, "generation", "output_mw", agent=name)
        assert output(result, name) == approx(np.repeat(planned_mw, 60 // minutes), abs=1e-6)
    assert result.summary["system"]["unserved_mwh"] == 0
    assert result.summary["agents"]["b"]["real_time_profit"] == approx(0, abs=1e-4)


def test_units_of_equal_cost_do_not_swap():
    result = live([50, 150, 70], [50, 150, 75], [unit("a", 100, 20), unit("b", 100, 20)])
    moved = [np.subtract(output(result, n), column(result, "generation", "output_mw", agent=n)) for n in "ab"]
    assert np.abs(moved).sum(axis=0) == approx([0, 0, 5])


def test_a_slow_unit_follows_an_error_at_its_ramp():
    result = live([50], [60] * 4, [unit("slow", 100, 20, ramp_mw_per_hour=12, initial_mw=50), STACK[1]], minutes=15)
    assert output(result, "slow") == approx([53, 56, 59, 60])
    assert real(result, "prices", "price") == [50, 50, 50, 20]


def test_a_planned_change_is_made_at_once_but_is_not_added_to_the_hourly_ramp():
    units = [unit("slow", 100, 20, ramp_mw_per_hour=12, initial_mw=50), STACK[1]]
    assert output(live([50, 80], [50, 90], units, minutes=30), "slow") == approx([50, 50, 62, 62])


def test_a_lasting_error_takes_a_slow_unit_far_from_its_plan():
    units = [unit("slow", 100, 20, ramp_mw_per_hour=10, initial_mw=50), STACK[1]]
    assert output(live([50] * 4, [58, 66, 74, 74], units), "slow") == approx([58, 66, 74, 74])


def test_no_load_is_shed_to_stay_within_reach_of_the_plan():
    result = live([60, 50], [62, 52], [unit("slow", 100, 20, ramp_mw_per_hour=10, initial_mw=60)])
    assert output(result, "slow") == approx([62, 52])


def test_a_unit_comes_down_in_time_for_its_planned_stop():
    units = [unit("coal", 100, 20, min_mw=20, ramp_mw_per_hour=20, initial_mw=40), STACK[1]]
    result = live([30, 30, 20, 5], [90, 90, 90, 5], units)
    assert output(result, "coal")[1:] == approx([40, 20, 0])


def test_a_partly_committed_unit_has_the_room_of_a_whole_one():
    result = live([50], [55], [unit("coal", 100, 20, min_mw=40, no_load_cost_per_hour=100)], commitment="relaxed")
    assert real(result, "generation", "on") == approx([0.55])
    assert real(result, "prices", "price") == approx([20 + 100 / 100])


def peaker(**keys):
    return unit("peak", 40, 60, **{"min_mw": 10, "start_cost": 300, "initial_mw": 0, "quick_start": True, **keys})


def test_a_quick_start_runs_its_minimum_time_and_is_made_whole():
    result = live([90] * 4, [90, 120, 90, 90], [STACK[0], peaker(min_up_hours=2)])
    assert output(result, "peak") == approx([0, 20, 10, 0])
    assert real(result, "prices", "price") == [20, 60, 20, 20]
    assert result.summary["system"]["make_whole"] == approx(300 + 10 * (60 - 20))
    assert result.summary["system"]["production_cost"] == approx(360 * 20 + 30 * 60 + 300)


def test_a_quick_start_owes_its_time_in_the_next_auction():
    result = live([90] * 4, [90, 120, 90, 90], [STACK[0], peaker(min_up_hours=2)], period_hours=2)
    assert output(result, "peak") == approx([0, 20, 10, 0])


def test_a_quick_start_rests_for_its_minimum_time():
    result = live([90] * 4, [120, 90, 120, 120], [STACK[0], peaker(min_down_hours=2)])
    assert output(result, "peak") == approx([20, 0, 0, 20])
    assert real(result, "balance", "shortage_mw") == approx([0, 0, 20, 0])


def test_a_quick_start_weighs_the_cost_of_a_cold_start():
    units = [STACK[0], unit("oil", 50, 100), peaker(cold_starts=[{"after_hours": 5, "cost": 900}])]
    assert output(live([90], [120], units), "peak") == [0]  # It would save 20 x (100 - 60) = 800.
    assert output(live([90], [130], units), "peak") == approx([30])


def test_other_units_cannot_start_and_load_is_shed():
    result = live([90], [120], [STACK[0], peaker(quick_start=False)])
    assert real(result, "prices", "price") == [10_000]
    assert result.summary["system"]["unserved_mwh"] == approx(20)
    assert "20.0 MWh of load went unserved." in result.summary["warnings"]


def test_a_reservoir_keeps_its_planned_output_and_the_run_says_when_that_sheds_load():
    hydro = unit("hydro", 50, 0, reservoir={"inflow_mw": 10, "capacity_mwh": 100, "initial_mwh": 50})
    result = live([90], [120], [STACK[0], hydro])
    assert output(result, "hydro") == approx([10])
    assert any("while 'hydro' had room" in warning for warning in result.summary["warnings"])


def test_where_load_may_not_be_shed_the_step_is_named():
    with pytest.raises(InputError, match="real-time market has no feasible dispatch at 2025-01-06 01:00"):
        live([90, 90], [90, 120], STACK[:1], system={"value_of_lost_load": None})


@pytest.mark.parametrize("keys", [{}, {"min_mw": 10}])
def test_a_unit_that_fails_buys_its_award_back_and_is_not_made_whole(keys):
    result = live([60], None, [unit("failing", 100, 20, actual_availability=[0], **keys), STACK[1]])
    assert sum(result.tables["ledger"].query("agent == 'failing'")["amount"]) == approx(60 * (20 - 50))
    assert result.summary["system"]["make_whole"] == 0


def test_a_line_that_fills_in_real_time_splits_prices_and_earns_rent():
    buses = [{"name": "a"}, {"name": "b", "load_mw": 30, "actual_load_mw": 70}]
    grid = {"load_mw": None, "buses": buses, "lines": [{"from": "a", "to": "b", "reactance": 0.1, "limit_mw": 50}]}
    result = live([0], None, [{**STACK[0], "bus": "a"}, {**STACK[1], "bus": "b"}], system=grid)
    assert column(result, "prices", "price") == [20, 20]
    assert real(result, "prices", "price") == [20, 50]
    assert result.summary["system"]["congestion_rent"] == approx((50 - 30) * (50 - 20))
    assert result.summary["system"]["consumer_payment"] == approx(30 * 20 + 40 * 50)


@pytest.mark.parametrize(("kind", "direction", "called"), [("reserve", "up", 0.8), ("regulation", "both", -0.5)])
def test_actual_calls_replace_the_expected_ones(kind, direction, called):
    rules = {"kind": kind, "direction": direction, "requirement_mw": 10, "deployment": 0.2, "actual_deployment": called}
    result = live([60], None, STACK[:1], products={"p": rules})
    assert output(result, "cheap") == approx([60])
    assert real(result, "awards", "called_mw", product="p") == approx([10 * called])
    assert real(result, "ledger", "amount", agent="cheap", item="called_energy") == approx([10 * (called - 0.2) * 20])
    assert result.summary["system"]["consumer_payment"] == approx(60 * 20)


def test_reserve_runs_short_before_load_does():
    result = live(
        [80], [95], STACK[:1], products={"spin": {"kind": "reserve", "direction": "up", "requirement_mw": 10}}
    )
    assert real(result, "prices", "price", product="spin") == [1000]
    assert real(result, "prices", "price", product="energy") == [1020]
    assert real(result, "ledger", "amount", agent="cheap", item="capacity") == approx([-5 * 1000])
    assert result.summary["system"]["service_shortage_mwh"] == approx({"spin": 5})
