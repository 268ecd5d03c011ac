"""Where a tie decides money, all who tie use the same share of their ranges."""

import pytest
from pytest import approx

from tests.scenarios import battery, cleared, column, run, unit

BASE_AND_PEAKER = [unit("base", 100, 10), unit("peaker", 100, 100)]
REGULATION = {"kind": "regulation", "direction": "up", "requirement_mw": 12, "mileage_price": 2, "mileage_ratio": 3}


def net_mw(result, agent, **labels):
    return column(result, "schedules", "value", variable="net_mw", agent=agent, **labels)


@pytest.mark.parametrize("strategy", ["competitive", "central"])
@pytest.mark.parametrize(("sizes_mw", "shares_mw"), [((40, 40), (15, 15)), ((20, 80), (6, 24))])
def test_batteries_share_the_peak_by_their_sizes(strategy, sizes_mw, shares_mw):
    """Moving 30 MWh keeps the peaker off, and either battery could do most of that for the same wear."""
    agents = [battery(f"b{n}", power_mw=mw, energy_mwh=mw, wear_cost_per_mwh=1) for n, mw in enumerate(sizes_mw)]
    result = run(cleared([60, 130], BASE_AND_PEAKER, agents, bidding={"strategy": strategy}))
    for number, mw in enumerate(shares_mw):
        assert net_mw(result, f"b{number}") == approx([-mw, mw])


def test_generators_of_one_cost_share_the_load_by_their_sizes():
    result = run(cleared([60], [unit("large", 90, 20), unit("small", 30, 20)]))
    assert [column(result, "generation", "output_mw", agent=name)[0] for name in ("large", "small")] == approx([45, 15])


def test_identical_batteries_earn_the_same_mileage_pay():
    agents = [battery(name, power_mw=10, energy_mwh=40, soc_initial=0.5) for name in "ab"]
    scenario = cleared([50], [unit("g", 100, 20, products=[])], agents, market={"products": {"reg": REGULATION}})
    assert [agent["profit"] for agent in run(scenario).summary["agents"].values()] == approx([6 * 2 * 3] * 2)


def test_a_generator_and_a_battery_share_a_service_that_costs_neither_anything():
    """The generator could give 60 MW. The battery could give 20, by turning from full charging to full output."""
    store = battery(power_mw=10, energy_mwh=40, soc_initial=0.5)
    result = run(cleared([10], [unit("g", 60, 20)], [store], market={"products": {"reg": REGULATION}}))
    assert column(result, "prices", "price", product="reg") == approx([0])
    assert column(result, "awards", "mw", agent="b", product="reg") == approx([12 * 20 / 80])
    assert result.summary["agents"]["b"]["profit"] == approx(3 * 2 * 3)


def test_storage_that_would_save_nothing_rests():
    result = run(cleared([50, 70], BASE_AND_PEAKER, [battery(power_mw=10, energy_mwh=10)]))
    assert net_mw(result, "b") == approx([0, 0], abs=1e-6)


def test_a_self_schedule_spreads_over_steps_whose_forecast_is_the_same():
    store = battery(power_mw=10, energy_mwh=10)
    result = run(cleared([50, 60, 130, 150], BASE_AND_PEAKER, [store], bidding={"strategy": "self_schedule"}))
    assert net_mw(result, "b") == approx([-5, -5, 5, 5])


def test_batteries_share_a_surprise_in_real_time_by_their_sizes():
    """Load is 6 MW above its forecast, and the only other help costs 1,000."""
    agents = [battery(f"b{mw}", power_mw=mw, energy_mwh=4 * mw, soc_initial=0.5) for mw in (10, 20)]
    generators = [unit("base", 100, 10), unit("peaker", 100, 1000)]
    result = run(cleared([100], generators, agents, market={"real_time": True}, system={"actual_load_mw": [106]}))
    assert [net_mw(result, name, market="real_time")[0] for name in ("b10", "b20")] == approx([2, 4])
