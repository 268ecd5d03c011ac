"""Default penalties suit dollars, and must not decide a dispatch in yen."""

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.plans import planned, planning
from tests.scenarios import cleared, run, unit

COAL, GAS = unit("coal", 100, 8000), unit("gas", 100, 14_000)
IN_YEN = {"value_of_lost_load": 1e6}
SPIN = {"kind": "reserve", "direction": "up", "requirement_mw": 10}
STEEP = [{"mw": mw, "cost_per_hour": cost} for mw, cost in ((0, 0), (9, 900), (10, 14_900))]


@pytest.mark.parametrize(
    "scenario",
    [
        cleared([150], [COAL, GAS]),
        cleared([5], [unit("gas", 10, 0, cost_curve=STEEP)]),
        cleared([5], [unit("gas", 10, 9000, no_load_cost_per_hour=50_000)]),
        cleared([5], [unit("gas", 10, 9000, co2_t_per_mwh=0.5)], policy={"carbon_price": 10_000}),
        planning([5], [unit("gas", 10, 9000, co2_t_per_mwh=0.5)], policy={"carbon_price": 10_000}),
        planning([150], [COAL], candidates={"generators": [{"name": "gas", "cost_per_mwh": 14_000}]}),
    ],
)
def test_a_default_value_of_lost_load_below_a_cost_is_refused(scenario):
    with pytest.raises(InputError, match=r"value_of_lost_load: The default of 10,000 .* 14,000 per MWh that 'gas'"):
        marketsim.load(scenario)


@pytest.mark.parametrize(("value", "unserved_mwh"), [(10_000, 50), (1e6, 0), (None, 0)])
def test_a_value_that_is_given_is_used_and_warns_if_it_sheds_load(value, unserved_mwh):
    summary = run(cleared([150], [COAL, GAS], system={"value_of_lost_load": value})).summary
    assert summary["system"]["unserved_mwh"] == approx(unserved_mwh)
    assert any("value_of_lost_load" in warning for warning in summary["warnings"]) == bool(unserved_mwh)


def test_a_default_shortage_price_below_the_costs_is_refused():
    with pytest.raises(InputError, match=r"products\.spin\.shortage_price: The default of 1,000 is below the 8,000"):
        marketsim.load(cleared([150], [COAL, GAS], system=IN_YEN, market={"products": {"spin": SPIN}}))
    with pytest.raises(InputError, match=r"reserve_margin\.shortage_price: The default of 1,000"):
        marketsim.load(planning([150], [COAL, GAS], system=IN_YEN, operation={"reserve_margin": {"load_share": 0.1}}))


def test_a_shortage_that_was_cheaper_than_the_reserve_names_its_price():
    """Only the cheap unit may hold reserve, and each MW that it holds costs 1,500 - 300."""
    units = [unit("coal", 100, 300), unit("oil", 100, 1500, products=[])]
    summary = run(cleared([150], units, market={"products": {"spin": SPIN}})).summary
    assert summary["system"]["service_shortage_mwh"] == approx({"spin": 10})
    assert "shortage_price" in summary["warnings"][0]


def test_a_replay_that_may_shed_load_still_uses_every_unit_first():
    summary = planned([150], [COAL, GAS], system={"value_of_lost_load": None}, replay="relaxed")
    assert summary["replay"]["cost"]["total"] == approx(100 * 8000 + 50 * 14_000)
