import pytest

from tests.scenarios import cleared, column, run, unit

STACK = [unit("a", 100, 20), unit("b", 100, 50)]


def prices(load_mw, generators=STACK, product="energy", **sections):
    return column(run(cleared(load_mw, generators, **sections)), "prices", "price", product=product)


def test_prices_are_per_mwh_at_any_step_length():
    assert prices([50, 150], step_minutes=5) == pytest.approx([20, 50])


def test_a_tie_gives_the_cost_of_the_last_mw_served_whatever_came_before():
    assert prices([150, 100, 50, 100, 200], market={"period_hours": 1}) == pytest.approx([50, 20, 20, 20, 50])


def test_where_nothing_can_back_down_the_next_mw_sets_the_price():
    assert prices([40], [unit("a", 100, 20, min_mw=40, must_run=True)]) == pytest.approx([20])


def test_unserved_load_sets_the_value_of_lost_load():
    assert prices([220], system={"value_of_lost_load": 5000}) == pytest.approx([5000])


def test_the_cap_and_floor_limit_prices_but_not_the_dispatch():
    result = run(cleared([50, 220], [unit("a", 100, -80), STACK[1]], market={"price_cap": 300, "price_floor": -30}))
    assert column(result, "prices", "price") == pytest.approx([-30, 300])
    assert result.summary["system"]["unserved_mwh"] == pytest.approx(20)


def test_reserve_is_priced_at_the_margin_that_its_provider_gives_up():
    spin = {"kind": "reserve", "direction": "up", "requirement_mw": 20}
    generators = [STACK[0], {**STACK[1], "products": []}]
    assert prices([90], generators, "spin", market={"products": {"spin": spin}}) == pytest.approx([30])


@pytest.mark.parametrize(("pricing", "price", "make_whole"), [("fixed_commitment", 40, 1000), ("relaxed", 50, 700)])
def test_a_start_is_recovered_through_the_price_or_made_whole(pricing, price, make_whole):
    generators = [unit("a", 50, 20), unit("b", 100, 40, start_cost=1000, initial_mw=0)]
    result = run(cleared([80], generators, market={"pricing": pricing}))
    assert column(result, "prices", "price") == pytest.approx([price])
    assert result.summary["system"]["make_whole"] == pytest.approx(make_whole)
    assert result.summary["system"]["production_cost"] == pytest.approx(3200)


@pytest.mark.parametrize(("pricing", "price"), [("fixed_commitment", 40), ("relaxed", 50), ("fully_relaxed", 50)])
def test_a_start_in_real_time_is_priced_by_the_same_rule(pricing, price):
    generators = [unit("a", 50, 20), unit("b", 100, 40, start_cost=1000, initial_mw=0, quick_start=True)]
    market = {"pricing": pricing, "real_time": True}
    result = run(cleared([40], generators, market=market, system={"actual_load_mw": [80]}))
    assert column(result, "prices", "price", market="real_time") == pytest.approx([price])


@pytest.mark.parametrize(("pricing", "expected"), [("relaxed", [20, 20]), ("fully_relaxed", [20, 21])])
def test_only_fully_relaxed_prices_let_a_whole_pumped_storage_unit_set_the_price(pricing, expected):
    """It moves 40 MWh where 30 would keep the dear unit off. Its two starts cost 40, or 1 for each MWh."""
    units = [{"generating_zones_mw": [[40, 40]], "pumping_mw": 40, "start_cost": 20}]
    plant = {"name": "plant", "kind": "pumped_hydro", "units": units, "energy_mwh": 40, "soc_initial": 0}
    plant |= {"pumping_efficiency": 1, "generating_efficiency": 1}
    assert prices([50, 130], agents=[plant], market={"pricing": pricing}) == pytest.approx(expected)


def test_identical_units_share_a_tie_equally():
    result = run(cleared([70, 130], [unit("a", 100, 20), unit("b", 100, 20)]))
    assert column(result, "generation", "output_mw") == pytest.approx([35, 35, 65, 65])


def test_identical_units_are_committed_one_by_one():
    result = run(cleared([70], [unit(name, 100, 20, min_mw=50) for name in "ab"]))
    assert sorted(column(result, "generation", "output_mw")) == pytest.approx([0, 70])


def test_the_order_of_generators_does_not_decide_a_tie():
    twins = [unit("a", 100, 20), unit("b", 90, 20)]
    first, second = (run(cleared([70, 130], order)).generation for order in (twins, twins[::-1]))
    assert first.equals(second)


@pytest.mark.parametrize(("gap", "price", "cost"), [(0.005, 20, 200_000 + 300), (0, 1020, 200_000)])
def test_a_sliver_of_shortage_is_covered_if_the_gap_allows(gap, price, cost):
    # Reserve is 0.1 MW short, which costs 100. The spare unit would cover it for 300, which is 0.1% more in all.
    spin = {"kind": "reserve", "direction": "up", "requirement_mw": 10.1}
    generators = [unit("big", 10_010, 20), unit("spare", 20, 5000, no_load_cost_per_hour=300)]
    result = run(cleared([10_000], generators, market={"products": {"spin": spin}}, solver={"commitment_gap": gap}))
    assert column(result, "prices", "price", product="energy") == pytest.approx([price])
    assert result.summary["system"]["production_cost"] == pytest.approx(cost)


def test_a_store_that_alone_serves_several_steps_does_not_price_them_as_dumping():
    """It pumps a fixed 20 MWh, and must sell it all. So nothing can back down, and gas would give the next MW."""
    units = [{"generating_zones_mw": [[0, 20]], "pumping_mw": 20}]
    plant = {"name": "plant", "kind": "pumped_hydro", "units": units, "energy_mwh": 20, "soc_initial": 0}
    plant |= {"pumping_efficiency": 1, "generating_efficiency": 1}
    generators = [unit("wind", 30, 0, availability=[1, 0, 0]), unit("gas", 30, 100)]
    assert prices([10] * 3, generators, agents=[plant])[1:] == pytest.approx([100, 100])
