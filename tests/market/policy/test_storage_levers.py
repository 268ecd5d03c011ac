"""Fees, subsidies and payments steer every kind of bid, and each has a counterparty."""

import pytest

from marketsim.core.errors import RunError
from tests.scenarios import at_prices, battery, cleared, column, run, unit

STRATEGIES = ["self_schedule", "competitive", "strategic", "central"]
FEE, SUBSIDY = "charging_fee_per_mwh", "discharge_subsidy_per_mwh"
UNITS = [unit("coal", 100, 20), unit("gas", 100, 30)]


def agent(scenario, name="b"):
    return run(scenario).summary["agents"][name]


def parts(own):
    return {item: amount for item, amount in own["parts"].items() if amount}


def either_market(strategy, store, policy):
    """Prices are 20 and then 30."""
    if strategy is None:
        return at_prices([20, 30], [store], policy=policy)
    return cleared([50, 150], UNITS, [store], bidding={"strategy": strategy}, policy=policy)


@pytest.mark.parametrize("strategy", [None, *STRATEGIES])
def test_a_fee_is_paid_on_what_is_drawn_until_it_stops_the_trade(strategy):
    """Buying 1 MWh at 20 and selling 0.9 at 30 makes 7."""
    store = battery(charge_efficiency=0.9)
    summary = run(either_market(strategy, store, {FEE: 6.9})).summary
    assert parts(summary["agents"]["b"]) == pytest.approx({"energy": 7, "charging_fee": -6.9})
    assert summary["policy"]["gains"]["grid_operator"] == pytest.approx(6.9)
    assert agent(either_market(strategy, store, {FEE: 7.1}))["bought_mwh"] == 0


@pytest.mark.parametrize("strategy", [None, *STRATEGIES])
def test_a_subsidy_is_paid_on_what_is_injected_once_it_starts_the_trade(strategy):
    """Buying 1 MWh at 20 and selling 0.5 at 30 loses 5."""
    store = battery(charge_efficiency=0.5)
    summary = run(either_market(strategy, store, {SUBSIDY: 11})).summary
    assert parts(summary["agents"]["b"]) == pytest.approx({"energy": -5, "subsidy": 5.5})
    assert summary["policy"]["gains"]["government"] == pytest.approx(-5.5)
    assert agent(either_market(strategy, store, {SUBSIDY: 9}))["sold_mwh"] == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_battery_cannot_collect_a_subsidy_by_charging_and_discharging_at_once(strategy):
    store = battery(soc_initial=0.5)
    own = agent(cleared([50], UNITS, [store], bidding={"strategy": strategy}, policy={SUBSIDY: 500}))
    assert own["profit"] == pytest.approx(0, abs=1e-6)


def test_a_store_on_the_margin_passes_its_fee_into_the_price():
    store = battery(power_mw=100, energy_mwh=100)
    assert column(run(either_market("competitive", store, {FEE: 4})), "prices", "price") == pytest.approx([20, 24])


def real_time(policy, actual_load_mw, **keys):
    """Day ahead the price is 20 throughout, and no trade is planned."""
    store, units = battery(charge_efficiency=0.5, soc_initial=0.5, **keys), [unit("wind", 10, 2), *UNITS]
    system = {"actual_load_mw": actual_load_mw}
    return agent(cleared([50], units, [store], market={"real_time": True}, system=system, policy=policy))


def test_a_fee_steers_real_time():
    """A MWh bought at 2 stores half of one that is worth 20."""
    assert parts(real_time({FEE: 7}, [5])) == pytest.approx({"energy": -2, "charging_fee": -7})
    assert real_time({FEE: 9}, [5])["bought_mwh"] == 0


def test_a_subsidy_steers_real_time():
    """A MWh sold at 30 has to be bought back for 40."""
    assert parts(real_time({SUBSIDY: 11}, [150])) == pytest.approx({"energy": 15, "subsidy": 5.5})
    assert real_time({SUBSIDY: 9}, [150])["sold_mwh"] == 0


def test_stock_left_at_the_end_is_valued_with_its_subsidy():
    """Half of a MWh bought at 20 is kept. At the mean price of 20 it is worth 10, and 11 more with the subsidy."""
    scenario = at_prices([20], [battery(charge_efficiency=0.5)], bidding={"terminal": "value"})
    assert [agent(scenario | {"policy": {SUBSIDY: rate}})["bought_mwh"] for rate in (18, 22)] == pytest.approx([0, 1])


def test_each_of_a_hydrogen_plants_converters_is_metered():
    """A MWh makes 15 kg worth 150. With the subsidy they make 0.25 MWh worth 255."""
    plant = {
        "name": "h",
        "kind": "hydrogen",
        "hydrogen_price_per_kg": 10,
        "electrolyser": {"max_mw": 1, "efficiency": 0.5},
        "fuel_cell": {"max_mw": 1, "efficiency": 0.5},
        "tank": {"capacity_kg": 100, "initial_kg": 0},
    }
    own = agent(at_prices([20], [plant], policy={FEE: 3, SUBSIDY: 1000}), "h")
    assert parts(own) == pytest.approx({"energy": -15, "charging_fee": -3, "subsidy": 250})


def test_a_capacity_payment_accrues_by_the_hour_whether_or_not_it_runs():
    scenario = at_prices(
        [20] * 6, [battery(power_mw=4)], step_minutes=30, policy={"capacity_payment_per_mw_year": 43_800}
    )
    result = run(scenario)
    assert column(result, "ledger", "amount", agent="b", item="capacity_payment") == pytest.approx([10] * 6)
    assert column(result, "ledger", "amount", agent="government") == pytest.approx([-10] * 6)


def coalition(**keys):
    members = [battery("keen"), battery("worn", wear_cost_per_mwh=4)]
    return {"name": "c", "kind": "coalition", "members": members, **keys}


def test_group_values_answer_to_fees():
    """Spreads of 10 and 2 after wear. A fee of 3 leaves 7 to one member, and stops the other."""
    own = agent(at_prices([20, 30], [coalition(grid_limit_mw=2)], policy={FEE: 3}), "c")
    assert own["alone"] == own["shares"] == pytest.approx({"keen": 7, "worn": 0})


def test_fixed_payments_go_to_the_member_that_earns_them():
    policy = {"capacity_payment_per_mw_year": 8760 * 50, "applies_to": ["worn"]}
    own = agent(at_prices([20, 30], [coalition()], policy=policy), "c")
    assert own["shares"] == pytest.approx({"keen": 10, "worn": 102})
    assert own["adjustment"] == pytest.approx({"keen": 0, "worn": 0})


@pytest.mark.parametrize(
    ("named", "gains"), [(["b"], [-1, 0]), (["c"], [0, -2]), (["worn"], [0, -1]), (["battery"], [-1, -2])]
)
def test_applies_to_takes_agents_members_and_kinds(named, gains):
    summary = run(at_prices([20, 30], [battery(), coalition()], policy={FEE: 1, "applies_to": named})).summary
    assert summary["policy"]["gains"]["agents"] == pytest.approx(dict(zip("bc", gains, strict=True)))


def test_storage_products_only_narrows_what_an_agent_may_sell():
    products = {name: {"kind": "reserve", "direction": "up", "price": pay} for name, pay in (("a", 9), ("z", 5))}
    agents = [battery("any"), battery("only_a", products=["a"])]

    def profits(allowed):
        summary = run(
            at_prices([20], agents, market={"products": products}, policy={"storage_products": allowed})
        ).summary
        return [own["profit"] for own in summary["agents"].values()]

    assert [*profits(["a", "z"]), *profits(["z"]), *profits([])] == pytest.approx([9, 9, 5, 0, 0, 0])


def test_the_yardstick_counts_what_dispatch_responds_to():
    """The subsidised trade burns 5 more in fuel, and collects 5.5."""
    scenario = either_market("competitive", battery(charge_efficiency=0.5), {SUBSIDY: 11})
    scenario["market"]["yardstick"] = True
    yardstick = run(scenario).summary["yardstick"]
    assert yardstick["without_storage"]["total_cost"] - yardstick["central"]["total_cost"] == pytest.approx(0.5)
    assert yardstick["excess_over_central"]["total_cost"] == pytest.approx(0)


def test_a_fee_that_is_not_booked_fails_the_runs_own_check(monkeypatch):
    monkeypatch.setattr("marketsim.agents.accounts.operating_items", lambda *_: [])
    with pytest.raises(RunError, match=r"the charging_fee of 'b', which came to 0\.00 and not -3\.00"):
        run(at_prices([20, 30], [battery()], policy={FEE: 3}))


def test_easing_off_in_real_time_is_not_offered_at_the_price_of_a_subsidised_discharge():
    """The planned charge is worth 125 a MWh with the subsidy to come, so a price of 30 is no reason to give it up."""
    store, system = battery(energy_mwh=8, soc_initial=0.5), {"actual_load_mw": [150, 150]}
    result = run(cleared([50, 150], UNITS, [store], market={"real_time": True}, system=system, policy={SUBSIDY: 100}))
    assert column(result, "schedules", "value", market="real_time", variable="net_mw") == pytest.approx([-1, 1])
