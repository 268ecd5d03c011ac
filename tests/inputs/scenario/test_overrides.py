from pathlib import Path

import pytest

import marketsim
from marketsim import InputError
from marketsim.inputs.scenario.document import parse
from marketsim.inputs.scenario.overrides import override, parse_setting

TEXT = "time: {days: 1}\nagents:\n- &a {name: a, mw: 1}\n- {<<: *a, name: b.1}\n- {<<: *a, name: 0}\n"


def changed(setting):
    document = parse(TEXT, "f")
    override(document, *parse_setting(setting))
    return document.data


@pytest.mark.parametrize(
    ("item", "expected"), [("a", [5, 1, 1]), ("b.1", [1, 5, 1]), ("1", [1, 5, 1]), ("0", [1, 1, 5])]
)
def test_an_item_is_picked_by_name_or_else_by_position(item, expected):
    assert [agent["mw"] for agent in changed(f"agents.{item}.mw=5")["agents"]] == expected


def test_the_value_is_yaml_and_missing_sections_are_made():
    assert changed("x.y = {file: a=b.csv, scale: 1e3}")["x"] == {"y": {"file": "a=b.csv", "scale": 1000}}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("time.days", "key=value"),
        ("=3", "key=value"),
        ("time..days=3", "single dots"),
        ("time.days=[1", "not valid YAML"),
        ("time.days.x=3", "Set time.days as a whole"),
        ("agents.c.mw=3", "agents has no 'c'. Choose from: a, b.1"),
    ],
)
def test_a_faulty_setting_is_refused(setting, message):
    with pytest.raises(InputError, match=message):
        changed(setting)


@pytest.mark.parametrize(
    ("key", "place"),
    [("time.days", "time.days"), ("tme.days", "tme"), ("market.products.x.price", "market.products.x")],
)
def test_a_error_in_an_override_is_not_blamed_on_a_line_of_the_file(key, place):
    with pytest.raises(InputError, match=f"^battery-prices, as overridden: {place}"):
        marketsim.load("battery-prices", {key: -1})


def test_a_path_set_in_a_bundled_scenario_starts_at_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("time,price\n2025-07-07 00:00,10\n2025-07-07 01:00,30\n")
    changes = {"time.days": None, "time.hours": 2, "market.energy_price": {"file": "p.csv"}}
    assert marketsim.load("battery-prices", changes).spec.market.energy_price.values.tolist() == [10, 30]
