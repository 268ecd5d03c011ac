"""One refusal lists every fault, and nothing that only follows from another."""

from itertools import combinations

import pytest

import marketsim
from marketsim import InputError

TEXT = """\
seed: 1e3
time: {start: 2025-01-06, hours: 2, timezone: Europe/Oslo}
market:
  real_time: {step_minutes: 30}
  products:
    up: {kind: reserve, direction: up, requirement_mw: 3}
system:
  buses:
  - {name: NO, load_mw: {file: load.csv}}
  - {name: 101}
  lines:
  - {from: NO, to: 101, reactance: 0.1}
  generators:
  - {name: coal, bus: NO, max_mw: 1e3}
  - {name: gas, bus: 101, max_mw: 50, products: [up]}
agents:
- name: b
  kind: battery
  bus: NO
  power_mw: 1
  energy_mwh: 2
  charge_efficiency: 0.9
  discharge_efficiency: 1
  soc_initial: 0.5
solver: {agent_gap: 0.001}
"""
ERRORS = [
    ("seed:", "sead:", 1, "Did you mean 'seed'?"),
    ("Europe/Oslo", "Europe/Olso", 2, "is not a time zone"),
    ("step_minutes: 30", "step_minutes: half", 4, "a whole number"),
    ("direction: up", "direction: upward", 6, "'up', 'down' or 'both'"),
    ("load.csv", "lod.csv", 9, "lod.csv does not exist"),
    ("to: 101", "to: 1011", 12, "Did you mean '101'?"),
    ("max_mw: 1e3", "max_mw: 1e30", 14, "too large"),
    ("name: gas", "name: coal", 15, "used twice"),
    ("  bus: NO\n", "  bus: North\n", 19, "no bus called 'North'"),
    ("power_mw", "powr_mw", 20, "Did you mean 'power_mw'?"),
    ("0.9", "90", 22, "For 90% write 0.9"),
    ("0.001}", "0.001, agent_gap: 0.01}", 25, "already on line 25"),
]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "load.csv").write_text("time,mw\n2025-01-06 00:00,5\n2025-01-06 01:00,6\n")

    def load(errors=()):
        text = TEXT
        for right, wrong, *_ in errors:
            text = text.replace(right, wrong, 1)
        (tmp_path / "s.yaml").write_text(text)
        return marketsim.load(tmp_path / "s.yaml")

    return load


def assert_listed(load, errors):
    with pytest.raises(InputError) as caught:
        load(errors)
    lines = str(caught.value).splitlines()
    assert len(lines) == len(errors), lines
    for _, _, number, remedy in errors:
        assert any(remedy in line and (f"line {number}:" in line or "twice" in line) for line in lines), lines


def test_the_scenario_means_what_its_author_meant(load):
    scenario = load()
    assert scenario.spec.seed == 1000
    assert [bus.name for bus in scenario.grid.buses] == ["101", "NO"]


def test_all_errors_come_at_once(load):
    assert_listed(load, ERRORS)


def test_any_two_errors_come_as_two_lines(load):
    for pair in combinations(ERRORS, 2):
        assert_listed(load, pair)


@pytest.mark.parametrize(
    "error",
    [
        ("time:", "tme:", 2, "Did you mean 'time'?"),
        ("{name: 101}", "{nam: 101}", 10, "Did you mean 'name'?"),
        ("  buses:", "  busses:", 8, "Did you mean 'buses'?"),
        ("hours: 2", "hour: 2", 2, "Did you mean 'hours'?"),
        ("  products:\n", "  prodcts:\n", 5, "Did you mean 'products'?"),
    ],
)
def test_a_misspelt_key_is_not_also_called_missing(load, error):
    assert_listed(load, [error])


def test_a_flood_of_errors_is_cut_short():
    units = [{"name": f"g{number}", "max_mw": -1} for number in range(500)]
    with pytest.raises(InputError) as caught:
        marketsim.load({"time": {"start": "2025-01-06", "hours": 1}, "system": {"load_mw": 1, "generators": units}})
    assert str(caught.value).splitlines()[50:] == ["... and more."]
