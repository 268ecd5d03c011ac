"""The ledger under each tariff, by hand.

The plant pumps 100 MWh at 200, stores 80, and sells them at 600: 28,000 from energy. While generating it holds 20 MW
of reserve at 10: 200. Wear on 180 MWh at 1 costs 180. A rate of 8,760 per MW a year is 1 per MW an hour, or 200 here.
"""

import pytest

import marketsim
from marketsim.core.errors import InputError, RunError
from marketsim.results.snapshot import from_bytes, to_bytes
from marketsim.studies.market.simulation import MarketModel
from tests.scenarios import at_prices, battery, cleared, column, run, unit

AN_HOUR = 8760
RESERVE = {"products": {"spin": {"kind": "reserve", "direction": "up", "price": [0, 10]}}}
LEASE = {"kind": "lease", "capacity_payment_per_mw_year": 30 * AN_HOUR}
TWO_PART = {"kind": "two_part", "capacity_payment_per_mw_year": 30 * AN_HOUR, "benchmark_price": 400}
PART_MARKET = {"kind": "part_market", "capacity_payment_per_mw_year": 20 * AN_HOUR, "benchmark_price": 400}
CONTRACTS = {"voltage_support": 3 * AN_HOUR, "black_start": 2 * AN_HOUR}
FULL_MARKET = {"kind": "full_market", "contracts_per_mw_year": CONTRACTS}
MARKET = {"energy": 28_000, "capacity": 200, "wear": -180}


def plant(tariff, **keys):
    return {
        "name": "plant",
        "kind": "pumped_hydro",
        "units": [{"generating_zones_mw": [[0, 100]], "pumping_mw": 100}],
        "pumping_efficiency": 0.8,
        "generating_efficiency": 1,
        "energy_mwh": 80,
        "soc_initial": 0,
        "wear_cost_per_mwh": 1,
        "tariff": tariff,
        **keys,
    }


def given(tariff, **sections):
    return at_prices([200, 600], [plant(tariff)], market=RESERVE, **sections)


def clearing(tariff, market=None, **sections):
    """The same two prices, which the plant is too small to move."""
    units = [unit("coal", 1000, 200, products=[]), unit("gas", 1000, 600, products=[])]
    return cleared([500, 1500], units, [plant(tariff)], market={**RESERVE, **(market or {})}, **sections)


def total(result, **labels):
    entries = result.ledger
    for key, label in labels.items():
        entries = entries[entries[key] == label]
    return entries["amount"].sum()


def not_zero(amounts):
    return {key: amount for key, amount in amounts.items() if abs(amount) > 1e-6}


@pytest.mark.parametrize("scenario", [given, clearing])
@pytest.mark.parametrize(
    ("tariff", "items", "revenue"),
    [
        (LEASE, {"capacity_tariff": 6000, "handed_over": -28_200}, {"capacity_payment": 6000}),
        (
            TWO_PART,  # 80 x 400 - 100 x 300
            {"capacity_tariff": 6000, "handed_over": -28_200, "regulated_energy": 2000},
            {"capacity_payment": 6000, "energy": 2000},
        ),
        (
            PART_MARKET,
            {"capacity_tariff": 4000, "handed_over": -0.8 * 28_200},
            {"capacity_payment": 4000, "energy": 5600, "spin": 40},
        ),
        (FULL_MARKET, {"contract": 1000}, {"energy": 28_000, "spin": 200, "voltage_support": 600, "black_start": 400}),
    ],
    ids=["lease", "two_part", "part_market", "full_market"],
)
def test_the_ledger_under_each_tariff(scenario, tariff, items, revenue):
    result = run(scenario(tariff))
    own, whole = result.summary["agents"]["plant"], sum(revenue.values())
    assert not_zero(own["parts"]) == pytest.approx(MARKET | items)
    assert not_zero(own["revenue"]) == pytest.approx(revenue)
    assert not_zero(own["revenue_structure"]) == pytest.approx({k: v / whole for k, v in revenue.items()}, abs=1e-6)
    assert own["profit"] == pytest.approx(whole - 180)
    for item, amount in items.items():
        assert total(result, agent="grid_operator", item=item) == pytest.approx(-amount)


def test_what_a_tariff_leaves_the_operator_is_not_congestion_rent():
    system = run(clearing(LEASE)).summary["system"]
    assert system["congestion_rent"] == 0
    assert system["surplus"]["grid_operator"] == pytest.approx(28_200 - 6000)
    assert system["total_cost"] == pytest.approx(1600 * 200 + 420 * 600 + 180)


def test_the_floor_lifts_energy_and_leaves_services_alone():
    """At a benchmark of 8,000 the margin is 80 x 8,000 - 100 x 6,000 = 40,000, or 12,000 above the market's."""
    own = run(given(PART_MARKET | {"benchmark_price": 8000})).summary["agents"]["plant"]
    assert own["parts"]["floor"] == pytest.approx(0.2 * 12_000)
    assert own["revenue"] == pytest.approx({"capacity_payment": 4000, "energy": 8000, "spin": 40})


def test_the_floor_holds_over_the_run_and_not_in_each_auction():
    """Energy earns 400 and then 28,000, against a benchmark margin of 2,000 each time."""
    scenario = at_prices([200, 255, 200, 600], [plant(PART_MARKET)], market={"period_hours": 2})
    assert run(scenario).summary["agents"]["plant"]["revenue"]["energy"] == pytest.approx(0.2 * 28_400)


def test_each_year_of_a_long_run_has_a_floor_of_its_own():
    """One cycle a year, of 100 MWh in and 80 out. The leap year has 366 days."""
    prices = [200, 255, *[200] * 364, 200, 600]
    store = battery("plant", power_mw=100, energy_mwh=80, charge_efficiency=0.8, tariff=PART_MARKET)
    scenario = at_prices(prices, [store], step_minutes=1440, market={"period_hours": 61 * 24})
    scenario["time"]["start"] = "2024-01-01"
    result = run(scenario)
    assert column(result, "ledger", "amount", agent="plant", item="floor") == pytest.approx([0.2 * (2000 - 400)])
    assert result.summary["agents"]["plant"]["revenue"]["energy"] == pytest.approx(0.2 * (2000 + 28_000))


def test_fees_and_subsidies_follow_the_market_earnings():
    policy = {"charging_fee_per_mwh": 10, "discharge_subsidy_per_mwh": 5, "capacity_payment_per_mw_year": AN_HOUR}
    profits = [run(given(t, policy=policy)).summary["agents"]["plant"]["profit"] for t in (LEASE, PART_MARKET)]
    assert profits == pytest.approx([6000 + 200 - 180, 4000 + 200 + 0.2 * (28_200 - 1000 + 400) - 180])


@pytest.mark.parametrize(
    ("tariff", "energy"), [(LEASE, 0), (TWO_PART, 50 * 400 - 50 * 300), (PART_MARKET, 0.2 * 50 * (5000 - 200))]
)
def test_real_time_is_settled_under_the_tariff_too(tariff, energy):
    """No trade is planned. Gas is then needed at first, so the store sells its 50 MWh, and buys them back from coal."""
    store = battery("plant", power_mw=50, energy_mwh=50, soc_initial=1, wear_cost_per_mwh=1, tariff=tariff)
    units = [unit("coal", 1000, 200), unit("gas", 1000, 5000)]
    market = {"real_time": {"step_minutes": 30}}
    result = run(cleared([500, 500], units, [store], market=market, system={"actual_load_mw": [1500, 1500, 500, 500]}))
    own = result.summary["agents"]["plant"]
    assert (own["sold_mwh"], own["bought_mwh"]) == pytest.approx((50, 50))
    assert own["revenue"]["energy"] == pytest.approx(energy)
    assert own["real_time_profit"] == pytest.approx(energy - 100)


def test_a_regulated_plant_does_not_use_its_market_power():
    """Coal has 60 MW to spare at 200. A strategic owner stops there, and at cost the store fills at 300."""
    units = [unit("coal", 560, 200), unit("oil", 440, 300), unit("gas", 1000, 350)]

    def bought(tariff):
        store = battery(power_mw=100, energy_mwh=100, tariff=tariff)
        scenario = cleared([500, 1500], units, [store], bidding={"strategy": "strategic"})
        return run(scenario).summary["agents"]["b"]["bought_mwh"]

    assert [bought(t) for t in (FULL_MARKET, LEASE, TWO_PART, PART_MARKET)] == pytest.approx([60, 100, 100, 100], 1e-3)


@pytest.mark.parametrize("tariff", [LEASE, TWO_PART, FULL_MARKET])
def test_the_operator_dispatches_a_plant_even_where_a_cap_hides_its_worth(tariff):
    """Its 80 MWh save 48,000 of gas. Capped at 240 they bring 19,200, against 20,000 for pumping and 180 of wear."""
    own = run(clearing(tariff, {"price_cap": 240, "products": {}})).summary["agents"]["plant"]
    assert (own["sold_mwh"], own["award_losses"]) == pytest.approx((80, 20_000 + 180 - 19_200))


def test_a_error_in_a_tariff_fails_the_runs_own_check(monkeypatch):
    monkeypatch.setattr("marketsim.market.tariffs.TariffAccount.top_up", lambda *_: [])
    with pytest.raises(RunError, match=r"the revenue of 'plant', which came to 9,640\.00 and not 12,040\.00"):
        run(given(PART_MARKET | {"benchmark_price": 8000}))


ELECTROLYSER = {
    "name": "h",
    "kind": "hydrogen",
    "electrolyser": {"max_mw": 1, "efficiency": 0.7},
    "tank": {"capacity_kg": 10, "initial_kg": 0},
}


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (plant({"kind": "lease"}), "needs a capacity_payment_per_mw_year"),
        (plant(LEASE | {"kind": "two_part"}), "needs a benchmark_price"),
        (plant(LEASE | {"retained_share": 0.2}), "has no retained_share"),
        (plant(LEASE | {"contracts_per_mw_year": CONTRACTS}), "has no contracts_per_mw_year"),
        (plant(PART_MARKET | {"retained_share": 20}), r"For 20% write 0\.2"),
        (plant({"kind": "full_market", "contracts_per_mw_year": {"energy": 1}}), "already names other revenue"),
        (plant(LEASE, bidding={"strategy": "competitive"}), "is dispatched by the operator"),
        (plant(TWO_PART, bidding={"strategy": "strategic"}), "bids at cost"),
        (plant(None, target_return=0.065), "Add an investment"),
        (ELECTROLYSER | {"tariff": LEASE}, "leaves sales from the store out"),
        (ELECTROLYSER | {"tariff": FULL_MARKET}, "can inject none"),
        ({"name": "c", "kind": "coalition", "members": [battery()], "tariff": FULL_MARKET}, "belongs to one plant"),
        ({"name": "c", "kind": "coalition", "members": [plant(LEASE)]}, "Make it an agent of its own"),
        (battery("government"), "the ledger's name for another party"),
    ],
)
def test_a_tariff_that_does_not_fit_is_refused(agent, message):
    with pytest.raises(InputError, match=message):
        run(cleared([1, 1], [unit("coal", 10, 1)], [agent]))


def test_a_resumed_run_remembers_what_the_floor_owes():
    """The first auction's shortfall of 1,600 and the second's of 1,200 are both made up."""
    scenario = marketsim.load(at_prices([200, 255, 200, 260], [plant(PART_MARKET)], market={"period_hours": 2}))
    first, second = MarketModel(scenario), MarketModel(scenario)
    first.step()
    second.resume(from_bytes(to_bytes(first.state())))
    second.step()
    entries = second.ledger.recorder.frames("UTC")["ledger"].query("agent == 'plant' and item == 'floor'")
    assert entries["amount"].tolist() == pytest.approx([0.2 * 2800])
