"""The market clears on offers, and keeps its accounts on true costs."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import marketsim
from marketsim import InputError
from tests.scenarios import battery, cleared, column, run, unit

GAS = {"fuels": {"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2}}}
# Two blocks of 50 MW, with efficiencies of 0.5 and 0.4: their fuel costs 40 and 50.
FLEET = {"blocks": 2, "min_efficiency": 0.35, "max_efficiency": 0.55}


def gas(max_mw=100, **keys):
    return {"name": "gas", "fuel": "gas", "max_mw": max_mw, **keys}


def prices(result, **labels):
    return column(result, "prices", "price", product="energy", **labels)


def figures(result, *keys):
    return [result.summary["system"][key] for key in keys]


@pytest.mark.parametrize("minutes", [60, 15])
def test_fuel_and_carbon_follow_their_series(minutes):
    system = {"carbon_price": [50, 0], "fuels": {"gas": {"price_per_mwh": [20, 40], "co2_t_per_mwh": 0.2}}}
    result = run(cleared([10, 10], [gas(efficiency=0.5, cost_per_mwh=[1, 2])], step_minutes=minutes, system=system))
    assert prices(result) == approx([40 + 20 + 1, 80 + 2])
    totals = figures(result, "production_cost", "co2_t", "carbon_payment")
    assert totals == approx(np.array([410 + 820, 8, 200]) * minutes / 60)
    assert result.summary["system"]["surplus"]["government"] == approx(200 * minutes / 60)


def test_a_carbon_series_reaches_each_piece_of_a_cost_curve():
    points = [(10, 300, 5), (20, 500, 10), (30, 800, 20)]
    curve = [{"mw": mw, "cost_per_hour": cost, "co2_t_per_hour": tonnes} for mw, cost, tonnes in points]
    coal = unit("coal", 30, 0, min_mw=10, cost_curve=curve, markup_per_mwh=1)
    result = run(cleared([15, 25], [coal], system={"carbon_price": [10, 100]}))
    assert prices(result) == approx([20 + 5 + 1, 30 + 100 + 1])
    assert figures(result, "production_cost", "carbon_payment") == approx([400 + 650, 7.5 * 10 + 15 * 100])


def test_units_that_differ_only_in_their_fuel_are_not_taken_for_one():
    fuels = {"a": {"price_per_mwh": 30}, "b": {"price_per_mwh": 10}}
    units = [{"name": name, "fuel": name, "max_mw": 10, "efficiency": 0.5} for name in fuels]
    result = run(cleared([8], units, system={"fuels": fuels}))
    assert result.summary["system"]["generation_mwh"] == approx({"a": 0, "b": 8})


def test_a_fleet_offers_its_blocks_and_shrinks_them_all_in_an_outage():
    fleet = FLEET | {"min_markup_per_mwh": -4, "max_markup_per_mwh": 8}
    result = run(cleared([30, 80, 30], [gas(fleet=fleet, availability=[1, 1, 0.5])], system=GAS))
    assert prices(result) == approx([40 - 1, 50 + 5, 50 + 5])
    best_mwh, worst_mwh = 30 + 50 + 25, 30 + 5
    assert figures(result, "production_cost", "co2_t") == approx(
        [40 * best_mwh + 50 * worst_mwh, 0.4 * best_mwh + 0.5 * worst_mwh]
    )
    assert column(result, "generation", "agent") == ["gas"] * 3


def test_a_fleet_keeps_must_take_output_and_holds_reserve_in_its_room():
    reserve = {"products": {"up": {"kind": "reserve", "direction": "up", "requirement_mw": 30}}}
    units = [gas(fleet=FLEET, must_take=0.6), unit("cheap", 50, 10, products=[]), unit("dear", 50, 70, products=[])]
    result = run(cleared([70, 130], units, system=GAS, market=reserve))
    assert column(result, "generation", "output_mw", agent="gas") == approx([60, 70])
    assert column(result, "prices", "price", product="up") == approx([0, 70 - 50])


def test_an_inflexible_part_offers_below_cost_and_bears_its_own_loss():
    inflexible = {"share": 0.4, "discount_per_mwh": 65}
    result = run(cleared([30, 60], [gas(fleet=FLEET, inflexible=inflexible)], system=GAS))
    assert prices(result) == approx([45 - 65, 40])
    assert figures(result, "production_cost", "make_whole") == approx([45 * 70 + 40 * 20, 0])


def test_make_whole_pays_up_to_the_true_cost_and_not_to_the_offer():
    peaker = unit("peaker", 50, 50, min_mw=30, markup_per_mwh=25)
    result = run(cleared([110], [unit("base", 100, 20), peaker]))
    assert prices(result) == approx([20])
    assert figures(result, "make_whole") == approx([30 * (50 - 20)])


def test_making_whole_a_unit_that_chose_to_offer_below_cost_is_warned_of():
    result = run(cleared([50], [unit("a", 100, 20, markup_per_mwh=-15)]))
    assert figures(result, "production_cost", "make_whole") == approx([1000, 750])
    assert "Consumers pay 750 to make 'a' whole, which offered below cost" in " ".join(result.summary["warnings"])


def test_markups_follow_the_residual_load_within_each_day():
    wind = {"name": "wind", "max_mw": 40, "availability": [1, 0, 0, 0, 0, 0, 0, 0]}
    coal = unit("coal", 500, 30, peak_markup_per_mwh=12, trough_discount_per_mwh=9)
    # The first day's residual load is 10, 30, 50 and 70, about a mean of 40. The second day is flat.
    result = run(cleared([50, 30, 50, 70, *[200] * 4], [wind, coal], step_minutes=360))
    assert prices(result) == approx([21, 27, 34, 42, 30, 30, 30, 30])
    assert figures(result, "production_cost") == approx([30 * 6 * 960])


def test_real_time_keeps_the_day_ahead_offers():
    system = {"actual_load_mw": [10, 10, 90, 70], "carbon_price": [0, 10], **GAS}
    fleet = gas(fleet=FLEET, peak_markup_per_mwh=7)
    result = run(cleared([20, 40], [fleet], system=system, market={"real_time": {"step_minutes": 30}}))
    assert prices(result, market="real_time") == approx([40, 40, 50 + 5 + 7, 50 + 5 + 7])
    assert figures(result, "production_cost", "carbon_payment") == approx([400 + 50 * 40 + 30 * 50, 10 * (20 + 15)])


def test_an_offer_does_not_make_a_unit_renewable():
    units = [
        gas(efficiency=0.5, availability=[1, 0.9], markup_per_mwh=-100),
        {"name": "wind", "max_mw": 10, "availability": [1, 0.5], "markup_per_mwh": 3},
    ]
    assert figures(run(cleared([20, 20], units, system=GAS)), "curtailed_mwh") == approx([15])


def test_negative_offers_do_not_widen_the_commitment_gap():
    """Counted from -100,000, a gap of 0.5% would allow the dearer start."""
    wind = {"name": "wind", "max_mw": 1000, "renewable": True, "support": {"kind": "premium", "per_mwh": 100}}
    result = run(cleared([1040], [wind, unit("a", 50, 20, start_cost=100, initial_mw=0)]))
    assert column(result, "gaps", "cost") == approx([40 * 20 + 100])


def test_profits_are_added_up_by_owner():
    units = [unit("a", 10, 10, owner="x"), unit("b", 10, 20, owner="x"), unit("c", 50, 35, markup_per_mwh=5, owner="y")]
    assert figures(run(cleared([30], units)), "owner_profit") == [approx({"x": 300 + 200, "y": 50})]


@pytest.mark.parametrize("seed", range(6))
def test_fleets_and_storage_clear_as_a_plain_linear_program_does(seed):
    random, steps = np.random.default_rng(seed), 6
    fuel, carbon, load = (random.uniform(*ends, steps) for ends in ((10, 30), (0, 60), (20, 150)))
    units, offers, costs, widths = [], [], [], []
    for name in "xyz":
        worst, best, low, high = (*sorted(random.uniform(0.3, 0.6, 2)), *sorted(random.uniform(-9, 9, 2)))
        available = random.uniform(0.6, 1, steps)
        ranges = {
            "min_efficiency": worst,
            "max_efficiency": best,
            "min_markup_per_mwh": low,
            "max_markup_per_mwh": high,
        }
        fleet = {"blocks": 3, **{key: float(value) for key, value in ranges.items()}}
        units.append(gas(90, name=name, fleet=fleet, availability=available))
        for along in (1 / 6, 1 / 2, 5 / 6):
            efficiency = best - along * (best - worst)
            offers += [*((fuel + 0.2 * carbon) / efficiency + low + along * (high - low))]
            costs += [*(fuel / efficiency)]
            widths += [*(30 * available)]
    flows = np.eye(steps) - np.eye(steps, k=-1)  # Of a lossless store, from its levels.
    best = linprog(
        offers + [0] * steps,
        A_ub=np.hstack([np.zeros((2 * steps, len(offers))), np.vstack([flows, -flows])]),
        b_ub=[10] * 2 * steps,
        A_eq=np.hstack([*[np.eye(steps)] * 9, -flows]),
        b_eq=load,
        bounds=[(0, most) for most in [*widths, *[15] * (steps - 1), 0]],
    )
    system = {"carbon_price": carbon, "fuels": {"gas": {"price_per_mwh": fuel, "co2_t_per_mwh": 0.2}}}
    result = run(cleared(list(load), units, [battery(power_mw=10, energy_mwh=15)], system=system))
    assert prices(result) == approx(best.eqlin.marginals)
    assert figures(result, "production_cost") == approx([best.x[: len(costs)] @ costs])


@pytest.mark.parametrize(
    ("generator", "system", "words"),
    [
        (gas(efficiency=0.5), {}, r"gas\.fuel: The fuel 'gas' has no price\. Give system\.fuels\.gas\.price_per_mwh"),
        (gas(efficiency=0.5), {"fuels": {"gas": {"co2_t_per_mwh": 0.2}}}, r"fuels\.gas\.price_per_mwh: Missing"),
        (gas(efficiency=0.5, fuel="Gas"), GAS, "Did you mean 'gas'"),
        (gas(efficiency=0.5, fuel=None), GAS, "has an efficiency, so name its fuel"),
        (gas(), GAS, r"gas\.efficiency: Missing\. Without it 'gas' would not pay"),
        (gas(efficiency=55), GAS, r"gas\.efficiency: 55 is above 1.*write 0\.55"),
        (gas(fleet=FLEET | {"max_efficiency": 1.2}), GAS, r"fleet\.max_efficiency: 1\.2 is above 1"),
        (gas(fleet={"min_efficiency": 0.3}), GAS, r"fleet\.max_efficiency: Missing"),
        (gas(fleet=FLEET | {"min_markup_per_mwh": 5}), GAS, r"min_markup_per_mwh \(5\) is above max_markup"),
        (gas(fleet=FLEET, efficiency=0.5), GAS, "range of efficiency takes the place of this"),
        (gas(fleet=FLEET, min_mw=10), GAS, r"gas\.fleet: .*never started or stopped as a whole"),
        (gas(support={"kind": "premium"}), {}, r"support\.per_mwh: Missing"),
        (gas(support={"kind": "premium", "per_mwh": 1, "reference_price": 2}), {}, "does not depend on a reference"),
        (gas(markup_per_mwh=-20_000), {}, "'gas' offers at -20,000, so it would run while its power is dumped"),
        (gas(markup_per_mwh=20_000), {}, "load would be shed while that unit could serve it"),
        (gas(), {"carbon_price": -1}, r"system\.carbon_price: .*at least 0"),
    ],
)
def test_what_cannot_be_offered_is_refused_by_name(generator, system, words):
    with pytest.raises(InputError, match=words):
        marketsim.load(cleared([10], [generator], system=system))


def test_an_unused_fuel_or_carbon_price_is_warned_of():
    warnings = run(cleared([10], [unit("a", 10, 5)], system={"carbon_price": 5, **GAS})).summary["warnings"]
    assert [text.partition(" has no effect")[0] for text in warnings] == ["system.fuels.gas", "system.carbon_price"]
