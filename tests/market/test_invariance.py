"""Names, order and units decide nothing: a market that is written another way gives the same answer, to scale."""

import re
from functools import cache

import numpy as np
import pytest

from tests.market.test_real_time_properties import scenario as random_market
from tests.scenarios import battery, cleared, run, unit

MONEY_KEYS = re.compile(r"(?!cost_curve).*(cost|price|value_of_lost_load).*")
SIZE_KEYS = re.compile(r"(?!.*_per_(mwh|kg))(.*_)?(mwh?|kg|cost)(_per_hour)?")
"""The cost of a start, or of an hour on, grows with the machine. That of a MWh does not."""
PRICINGS = ("fixed_commitment", "relaxed", "fully_relaxed")
SEEDS = (0, 1, 2, 9, 20, 25, 28)
"""Between them: every kind of agent, strategy and pricing, whole and relaxed commitment, and real time."""


def market(seed):
    """With the prices that are otherwise left to their defaults, so that they are scaled too."""
    written = random_market(seed)
    written["system"]["value_of_lost_load"] = 10_000
    written["market"]["pricing"] = PRICINGS[seed % 3]
    for product in written["market"]["products"].values():
        if "price" not in product:
            product.setdefault("shortage_price", 1000)
    return written


def scaled(written, keys, factor, applies=False):
    if isinstance(written, dict):
        return {key: scaled(own, keys, factor, applies or bool(keys.fullmatch(key))) for key, own in written.items()}
    if isinstance(written, list):
        return [scaled(own, keys, factor, applies) for own in written]
    return written * factor if applies else written


def answer(written, money=1, size=1, name_of=str):
    """Prices, each party's money and its power, in the original's units and names. And how many warnings there are."""
    result, found = run(written), {}
    for table, labels, number, scale in (
        ("prices", ["product", "location"], "price", money),
        ("ledger", ["member", "item"], "amount", money * size),
        ("generation", ["agent"], "output_mw", size),
        ("awards", ["member", "product"], "mw", size),
        ("lost_opportunities", ["agent"], "amount", money * size),
    ):
        if (frame := result.tables.get(table)) is not None:
            keys = [key for key in ("market", "time", *labels) if key in frame]
            for key, amount in frame.groupby(keys, observed=True)[number].sum().items():
                found[table, *(name_of(str(part)) for part in key)] = amount / scale
    return found | {"warnings": len(result.summary["warnings"])}


@cache
def original(seed):
    return answer(market(seed))


def assert_same(one, other):
    pairs = {key: (one.get(key, 0), other.get(key, 0)) for key in one | other}
    assert {key: pair for key, pair in pairs.items() if pair[0] != pytest.approx(pair[1], rel=1e-6, abs=1e-5)} == {}


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_unit_of_money_decides_nothing(seed, factor):
    assert_same(original(seed), answer(scaled(market(seed), MONEY_KEYS, factor), money=factor))


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_size_of_the_system_decides_nothing(seed, factor):
    assert_same(original(seed), answer(scaled(market(seed), SIZE_KEYS, factor), size=factor))


def relabelled(written, names):
    """With other names, and with generators, agents and members listed backwards."""
    if isinstance(written, list):
        return [relabelled(own, names) for own in written]
    if not isinstance(written, dict):
        return written
    changed = {key: relabelled(own, names) for key, own in written.items()}
    for key in {"generators", "agents", "members"} & set(changed):
        changed[key] = [own | {"name": names[own["name"]]} for own in reversed(changed[key])]
    return changed


@pytest.mark.parametrize("seed", SEEDS)
def test_names_and_order_decide_nothing(seed):
    """Wind keeps its name, which seeds its forecast errors. The alphabetical order of all is reversed."""
    old = sorted(["wind", *(f"g{n}" for n in range(4)), *(f"s{n}{member}" for n in "01" for member in ("", "0", "1"))])
    new = [name if name == "wind" else f"x{99 - number}" for number, name in enumerate(old)]
    written, back = relabelled(market(seed), dict(zip(old, new, strict=True))), dict(zip(new, old, strict=True))
    assert_same(original(seed), answer(written, name_of=lambda name: back.get(name, name)))


@pytest.mark.parametrize("size", [1, 1e-6])
def test_a_slight_surprise_in_real_time_is_met_by_storage_at_any_size(size):
    """Load is 0.05 MW above its forecast. The battery has 0.05 MWh, so the peaker is not needed."""
    generators, store = [unit("base", 100, 10), unit("peaker", 100, 1000)], battery(soc_initial=0.05)
    written = cleared([100], generators, [store], market={"real_time": True}, system={"actual_load_mw": [100.05]})
    generation = run(scaled(written, SIZE_KEYS, size)).generation.query("market == 'real_time'")
    assert generation.set_index("agent")["output_mw"].div(size).to_dict() == pytest.approx({"base": 100, "peaker": 0})


@pytest.mark.parametrize("money", [1, 1e-9])
def test_a_start_is_made_whole_in_any_currency(money):
    written = cleared([80], [unit("a", 100, 40, start_cost=500, initial_mw=0)], system={"value_of_lost_load": 10_000})
    ledger = run(scaled(written, MONEY_KEYS, money)).ledger.query("agent == 'a' and item == 'make_whole'")
    assert ledger["amount"].sum() / money == pytest.approx(500)


def test_a_small_system_is_warned_of_its_small_shortage():
    assert run(cleared([0.0104], [unit("a", 0.01, 20)])).summary["warnings"] == ["0.0004 MWh of load went unserved."]


def province(seed, pricing, added_mw):
    """Two days of a 9,000 MW system in three-hour steps, with each kind of storage, wind and mileage pay."""
    rng, hours = np.random.default_rng(seed), np.arange(0, 48, 3)
    load_mw = 7300 - 1500 * np.cos(hours * np.pi / 12) + rng.uniform(-200, 200, len(hours)) + added_mw
    generators = [unit(f"g{n}", 1000, cost) for n, cost in enumerate([20, 20, 30, 35, 35, 50, 80, 80, 140, 300])]
    generators.append(unit("wind", 2500, 0, availability=rng.uniform(0, 1, len(hours)).tolist(), products=[]))
    lossy = {"charge_efficiency": 0.93, "discharge_efficiency": 0.93, "soc_initial": 0.5, "wear_cost_per_mwh": 2}
    units = [{"count": 2, "generating_zones_mw": [[100, 200]], "pumping_mw": 200, "start_cost": 300}]
    reservoir = {"energy_mwh": 3000, "soc_initial": 0.5, "pumping_efficiency": 0.9, "generating_efficiency": 0.88}
    electrolyser = {"min_mw": 20, "max_mw": 100, "efficiency": 0.7}
    tank = {"capacity_kg": 20_000, "initial_kg": 0}
    hydrogen = {"hydrogen_price_per_kg": 3, "electrolyser": electrolyser, "tank": tank}
    agents = [battery(f"b{mw}", power_mw=mw, energy_mwh=4 * mw, **lossy) for mw in (100, 200)]
    agents += [{"name": "p", "kind": "pumped_hydro", "units": units, **reservoir}]
    agents += [{"name": "h", "kind": "hydrogen", **hydrogen}]
    regulation = {"kind": "regulation", "direction": "both", "requirement_mw": 150, "duration_hours": 0.25}
    products = {"reg": regulation | {"mileage_price": 2, "mileage_ratio": 3}}
    rules = {"products": products, "pricing": pricing, "commitment": "relaxed", "lookahead_hours": 12}
    return cleared(load_mw.tolist(), generators, agents, step_minutes=180, market=rules)


@pytest.mark.parametrize(("pricing", "share"), [("fixed_commitment", 0.005), ("fully_relaxed", 0.001)])
@pytest.mark.parametrize("seed", range(3))
def test_profits_hold_still_as_load_rises_by_tenths_of_a_mw(seed, pricing, share):
    runs = [run(province(seed, pricing, added_mw)).summary["agents"] for added_mw in (0, 0.1, 0.3)]
    profits = np.array([[agent["profit"] for agent in agents.values()] for agents in runs])
    assert (np.ptp(profits, axis=0) / np.abs(profits).min(axis=0)).max() < share
