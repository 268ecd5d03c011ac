"""A sweep can show any key or figure, so each needs a unit."""

import pytest

from marketsim.app.schema import scenario_schema
from marketsim.studies.sweep.report.names import heading
from marketsim.studies.sweep.report.units import split_unit


def numeric_keys(schema, node, path, seen=()):
    if "$ref" in node and node["$ref"] not in seen:
        yield from numeric_keys(schema, schema["$defs"][node["$ref"].split("/")[-1]], path, (*seen, node["$ref"]))
    if node.get("type") in ("number", "integer"):
        yield path
    choices = [choice for word in ("anyOf", "oneOf", "allOf") for choice in node.get(word, [])]
    if not any(choice.get("type") == "string" for choice in choices) or any(c.get("type") == "number" for c in choices):
        for choice in (*choices, *(node[word] for word in ("then", "else") if word in node)):
            yield from numeric_keys(schema, choice, path, seen)
    inner = {**node.get("properties", {}), "0": node.get("items"), "NAME": node.get("additionalProperties")}
    for key, part in inner.items():
        if isinstance(part, dict) and key not in ("sweep", "where", "sheet", "column", "columns"):
            yield from numeric_keys(schema, part, f"{path}.{key}".lstrip("."), seen)


def test_every_key_that_takes_a_number_has_a_unit_or_is_known_to_have_none():
    schema = scenario_schema()
    keys = set(numeric_keys(schema, schema, ""))
    assert {"agents.0.power_mw", "market.products.NAME.price", "system.generators.0.cost_curve.0.mw"} <= keys
    # A levelised cost's `sensitivity` names other keys.
    assert sorted(key for key in keys if split_unit(key)[1] is None and not key.startswith("sensitivity.NAME")) == []


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("market.products.up.price", "money/MW per hour"),
        ("market.products.up.mileage_price", "money/MW"),
        ("market.energy_price", "money/MWh"),
        ("policy.time_of_use.peak.price", "money/MWh"),
        ("policy.carbon_shadow_price", "money/t"),
        ("policy.renewable_shadow_price", "money/MWh"),
        ("policy.change.mean_price", "money/MWh"),
        ("prices.real_time.up.highest", "money/MW per hour"),
        ("system.value_of_lost_load", "money/MWh"),
        ("system.generators.g.ramp_mw_per_hour", "MW per hour"),
        ("system.generators.g.no_load_cost_per_hour", "money/hour"),
        ("system.generation_mwh.low_cost", "MWh"),
        ("agents.p.units.0.generating_zones_mw.0.1", "MW"),
        ("agents.b.revenue.firm_mw", "money"),
        ("agents.b.revenue_structure.energy", "fraction"),
        ("agents.b.returns.members.m.cost_recovery", "fraction"),
        ("agents.b.self_discharge_per_hour", "fraction"),
        ("agents.b.investment.lifetime_years", "years"),
        ("agents.b.investment.upkeep_share", "fraction"),
        ("yardstick.central.stock_used", "money"),
        ("modes.with_both.members.m.share", "money"),
        ("modes.with_both.return_on_cost", "fraction"),
        ("budget.best.battery_share", "fraction"),
        ("system_value.store.value_share", "fraction"),
        ("system_value.store.highest", "money"),
        ("system_value.store.without.built.b.power_mw", "MW"),
        ("flexibility.highest", "fraction"),
        ("sensitivity.discount_rate.highest", "money/MWh"),
        ("storage_mw.after_shutdowns.2", "MW"),
        ("pumping_hours_per_year", "hours a year"),
        ("agents.b.water_per_mwh", None),
    ],
)
def test_units_are_those_that_the_docs_give(name, unit):
    assert split_unit(name)[1] == unit


def test_a_level_is_in_its_stores_unit():
    point = {"agents": {"h": {"stores": {"h": {"unit": "kg", "final": 1}}}}}
    summary = {"currency": None, "varied": [], "results": [], "points": [{}, point]}
    assert heading("agents.h.stores.h.final", summary).endswith("(kg)")
