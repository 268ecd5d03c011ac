"""Faults in a scenario are named once, with their place and remedy."""

from pathlib import Path

import pytest

import marketsim
from marketsim import InputError
from tests.scenarios import at_prices, battery, cleared, unit

TEXT = """\
time: {start: 2025-01-06, hours: 2}
market:
  energy_price: [10, 50]
  products:
    up: {kind: reserve, direction: up, price: 3}
agents:
- name: b
  kind: battery
  power_mw: 1
  energy_mwh: 2
  charge_efficiency: 0.9
  discharge_efficiency: 1
  soc_initial: 0.5
"""
GIVEN = at_prices([10, 50], [battery()])
CLEARED = cleared([5, 5], [unit("g", 10, 20)], [battery()])
RESERVE = {"kind": "reserve", "direction": "up"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(source, overrides=None):
    with pytest.raises(InputError) as caught:
        marketsim.load(source, overrides)
    return str(caught.value)


def saved(text, encoding="utf-8"):
    Path("s.yaml").write_bytes(text.encode(encoding))
    return "s.yaml"


@pytest.mark.parametrize(
    ("right", "wrong", "place", "remedy"),
    [
        ("power_mw", "powr_mw", "9: agents.b.powr_mw", "Did you mean 'power_mw'?"),
        ("energy_mwh", "energy", "10: agents.b.energy", "Did you mean 'energy_mwh'?"),
        ("  power_mw: 1\n", "", "7: agents.b.power_mw", "Add this key"),
        ("power_mw: 1", "power_mw: 1 MW", "9: agents.b.power_mw", "no unit"),
        ("power_mw: 1", "power_mw: '1'", "9: agents.b.power_mw", "without quotes"),
        ("power_mw: 1", "power_mw: -1", "9: agents.b.power_mw", "above 0"),
        ("power_mw: 1", "power_mw: true", "9: agents.b.power_mw", "Give a number"),
        ("power_mw: 1", "power_mw: .inf", "9: agents.b.power_mw", "finite"),
        ("power_mw: 1", "power_mw: 1e30", "9: agents.b.power_mw", "too large"),
        ("0.9", "90", "11: agents.b.charge_efficiency", "For 90% write 0.9"),
        ("0.9", "90%", "11: agents.b.charge_efficiency", "Write 0.9"),
        ("kind: battery", "kind: Battery", "8: agents.b.kind", "Did you mean 'battery'?"),
        ("name: b", "name: load", "7: agents.load", "Choose another"),
        ("name: b", "name: 1.5", "7: agents.0.name", "quotes"),
        ("0.5\n", "0.5\n  soc_min: 0.6\n", "14: agents.b.soc_min", "above soc_initial"),
        ("0.5\n", "0.5\n  products: [upp]\n", "14: agents.b.products", "Did you mean 'up'?"),
        ("0.5\n", "0.5\n  bus: north\n", "14: agents.b.bus", "only applies to a cleared market"),
        ("0.5\n", "0.5\nsolver:\n", "14: solver", "remove the key"),
        ("[10, 50]", "[10]", "3: market.energy_price", "one value for each step"),
        ("[10, 50]", "[10, x]", "3: market.energy_price", "Value 2 of the list"),
        ("[10, 50]", "p.csv", "3: market.energy_price", "{file: PATH"),
        ("[10, 50]", "{file: p.csv}", "3: market.energy_price", "p.csv does not exist"),
        ("[10, 50]", "{synthetc: price}", "3: market.energy_price.synthetc", "Did you mean 'synthetic'?"),
        ("price: 3", "price: 3,5", "5: market.products.up.5", "a point for decimals"),
        ("price: 3", "price:3", "5: market.products.up.price:3", "a space after it"),
        ("price: 3", "requirement_mw: 3", "5: market.products.up.requirement_mw", "only applies to a cleared market"),
        ("2025-01-06", "06/01/2025", "1: time.start", "2025-01-31"),
        ("hours: 2", "hours: 2, days: 1", "1: time.hours", "Remove one"),
        ("hours: 2", "hours: 2, step_minutes: 7", "1: time.step_minutes", "Try 5, 15"),
    ],
)
def test_one_error_gives_one_line_with_file_line_key_and_remedy(right, wrong, place, remedy):
    (message,) = refusal(saved(TEXT.replace(right, wrong))).splitlines()
    assert message.startswith(f"s.yaml, line {place}: ")
    assert remedy in message


def test_each_unknown_key_gets_its_own_line():
    first, second = refusal(saved(TEXT.replace("power_mw", "pwer_mw").replace("soc_initial", "soc_init"))).splitlines()
    assert first.startswith("s.yaml, line 9: agents.b.pwer_mw")
    assert second.startswith("s.yaml, line 13: agents.b.soc_init")


@pytest.mark.parametrize("text", ["", "# nothing", "- a", "time,price\n1,2"])
def test_a_file_without_keys_is_not_a_scenario(text):
    assert "marketsim new" in refusal(saved(text))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"market.energy_price": 5}, "and not both"),
        ({"system": None}, "Give either market.energy_price"),
        ({"system.generators": []}, "at least one generator"),
        ({"system.generators.g.name": "b"}, "'b' is used twice"),
        ({"system.leave_out": ["g"]}, "only applies to a system.source"),
        ({"system.lines": [{"from": "x", "to": "y", "reactance": 1}]}, "Add system.buses"),
        ({"system.buses": [{"name": "x"}]}, "they carry the load"),
        ({"agents.b.bus": "north"}, "no bus called 'north'"),
        ({"market.real_time.step_minutes": 25}, "do not divide"),
        ({"market.period_hours": 1.5}, "not a whole number"),
        ({"market.products.energy": RESERVE | {"price": 1}}, "Rename the product"),
        ({"market.products.r": RESERVE | {"regional_requirement_mw": {"east": 1}}}, "No bus is in this region"),
        ({"market.products.r": RESERVE | {"requirement_mw": 1, "stands_in_for": "r"}}, "in a circle"),
    ],
)
def test_sections_that_contradict_each_other_are_refused_once(overrides, message):
    (line,) = refusal(CLEARED, overrides).splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("scenario", "key", "value", "idle"),
    [
        (GIVEN, "seed", 1, ""),
        (GIVEN, "bidding.rounds", 3, ""),
        (CLEARED, "bidding.rounds", 3, ""),
        (CLEARED, "bidding.firm_rounds", 0, ""),
        (GIVEN, "solver.commitment_gap", 0.1, ""),
        (GIVEN, "market.products.r", RESERVE | {"price": 1, "settle_deployment": False}, ".settle_deployment"),
        (
            GIVEN,
            "market.products.r",
            RESERVE | {"kind": "regulation", "price": 1, "mileage_ratio": 3},
            ".mileage_ratio",
        ),
        (CLEARED, "market.products.r", RESERVE | {"price": 1, "shortage_price": 5}, ".shortage_price"),
        (CLEARED, "system.source_products", False, ""),
        (CLEARED, "system.actual_load_mw", 6, ""),
        (CLEARED, "market.real_time.renewable_error_share", 0.1, ""),
    ],
)
def test_a_key_without_effect_is_warned_of(scenario, key, value, idle):
    assert marketsim.load(scenario).warnings == []
    (warning,) = marketsim.load(scenario, {key: value}).warnings
    assert warning.startswith(f"{key}{idle} ")


def test_a_better_product_cannot_be_cheaper_to_go_without():
    better = RESERVE | {"requirement_mw": 1, "stands_in_for": "slow", "shortage_price": 5}
    products = {"fast": better, "slow": RESERVE | {"requirement_mw": 1}}
    assert "fast.shortage_price: 'fast' stands in for 'slow'" in refusal(CLEARED, {"market.products": products})


def test_keys_that_have_an_effect_are_not_warned_of():
    assert marketsim.load(GIVEN, {"seed": 1, "bidding.forecast": "noisy"}).warnings == []
    changes = {"seed": 1, "market.real_time.load_error_share": 0.1}
    assert marketsim.load(CLEARED, changes).warnings == []


def test_a_score_without_regulation_is_noted():
    (note,) = marketsim.load(GIVEN, {"agents.b.performance_score": 0.5}).notes
    assert note.startswith("performance_score has no effect")


@pytest.mark.parametrize(
    ("encoding", "is_guessed"), [("utf-8", False), ("utf-8-sig", False), ("utf-16", False), ("gb18030", True)]
)
def test_a_scenario_is_read_as_windows_saves_it(encoding, is_guessed):
    scenario = marketsim.load(saved(f"name: 储能电站\n{TEXT}".replace("\n", "\r\n"), encoding))
    assert scenario.name == "储能电站"
    assert ["guessed" in warning for warning in scenario.warnings] == [True] * is_guessed


def test_a_file_hides_the_bundled_scenario_of_its_name_but_a_folder_does_not():
    Path("battery-prices").write_text(TEXT)
    Path("province-week").mkdir()
    assert marketsim.load("battery-prices").clock.steps == 2
    assert marketsim.load("province-week").grid is not None
