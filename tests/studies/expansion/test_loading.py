import pytest

import marketsim
from marketsim.core.errors import InputError
from tests.plans import planning, plant, site, store
from tests.scenarios import battery, unit

GAS = unit("gas", 10, 5, fuel="methane")
LINE = {"from": "a", "to": "b", "reactance": 0.1, "limit_mw": 5}
TWO_BUSES = {"load_mw": None, "buses": [{"name": "a"}, {"name": "b", "load_mw": 1}], "generators": [GAS | {"bus": "a"}]}
COALITION = {"name": "pool", "kind": "coalition", "members": [battery("x"), battery("y")]}


def load(**sections):
    return marketsim.load(planning([1, 2], [GAS], **sections))


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"candidates": {"storage": [store("gas")]}}, "candidates.storage.*'gas' is used twice"),
        ({"candidates": {"storage": [store(lifetime_years=20)]}}, "discount_rate.*Missing"),
        ({"candidates": {"storage": [store(min_duration_hours=5, max_duration_hours=4)]}}, "above max_duration_hours"),
        ({"candidates": {"generators": [{"name": "new", "start_cost": 5}]}}, "Give its size as unit_mw"),
        ({"candidates": {"lines": [LINE]}}, "one bus, so a line has nothing to join"),
        ({"candidates": {"lines": [LINE | {"to": "c"}]}, "system": TWO_BUSES}, "no bus called 'c'"),
        ({"candidates": {"storage": [store()]}, "system": TWO_BUSES}, "bus.*say where this would connect"),
        ({"candidates": {"pumped_hydro": [site("fixed", reservoir_of="odl")]}, "agents": [plant()]}, "called 'odl'"),
        ({"candidates": {"pumped_hydro": [site("fixed", reservoir_of="old", soc_min=0.1)]}}, "describes a new reserv"),
        ({"candidates": {"pumped_hydro": [site("fixed", at_fixed_speed={})]}}, "fixed speed already"),
        ({"candidates": {"storage": [store()]}, "system_value": ["storge"]}, "Did you mean 'storage'"),
        ({"upkeep": {"methan": {"per_mw_year": 1}}}, "Did you mean 'methane'"),
        ({"upkeep": {"gas": {"per_mwh_year": 1}}}, "has no store or reservoir"),
        ({"policy": {"carbon_cap_t": 1, "carbon_cap_t_per_mwh": 1}}, "not both"),
        ({"policy": {"carbon_excess_price": 1}}, "no cap to exceed"),
        ({"policy": {"renewable_share": 40}}, "For 40% write 0.4"),
        ({"agents": [COALITION]}, "battery and pumped_hydro agents, and not coalition"),
        ({"periods": {"count": 2}}, "periods.*only one week"),
    ],
)
def test_a_error_is_named_with_its_remedy(sections, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        load(**sections)


def test_a_candidate_line_needs_a_bound_on_the_lines_beside_it():
    unbounded = {"generators": [{"name": "new", "bus": "a"}], "storage": [store(bus="b")], "lines": [LINE]}
    with pytest.raises(InputError, match="Give every line that exists a limit_mw"):
        load(system=TWO_BUSES | {"lines": [LINE | {"limit_mw": None}]}, candidates=unbounded)


@pytest.mark.parametrize(
    ("sections", "key"),
    [
        ({"policy": {"carbon_price": 5}}, "policy.carbon_price"),
        ({"discount_rate": 0.05}, "discount_rate"),
        ({"operation": {"curtailment_cost_per_mwh": 5}}, "operation.curtailment_cost_per_mwh"),
        ({"agents": [battery(max_cycles_per_day=1)]}, "max_cycles_per_day"),
        ({"candidates": {"pumped_hydro": [site("fixed", min_pumping_share=0.5)]}}, "min_pumping_share"),
        ({"candidates": {"pumped_hydro": [site("variable", at_fixed_speed={})]}}, "at_fixed_speed"),
    ],
)
def test_a_key_that_changes_nothing_gets_a_warning(sections, key):
    (warning,) = load(**sections).warnings
    assert f"{key} has no effect" in warning


def test_corridors_between_the_same_buses_get_names_of_their_own():
    lines = load(system=TWO_BUSES, candidates={"lines": [LINE, LINE]}).spec.candidates.lines
    assert [line.name for line in lines] == ["a-b new", "a-b new (2)"]


def a_year_of(count, **sections):
    scenario = planning([1], [unit(f"coal-{n}", 10, n, min_mw=1) for n in range(count)], **sections)
    return scenario | {"time": {"start": "2025-01-01", "days": 365}, "system": scenario["system"] | {"load_mw": 1}}


def test_a_model_that_is_too_large_is_refused_and_a_slow_one_is_named():
    with pytest.raises(InputError, match="1,200 buses, lines, plants and candidates over 8,760 steps"):
        marketsim.load(a_year_of(1200))
    assert "Committing 6 units over 8,760 steps" in marketsim.load(a_year_of(6)).warnings[0]
    assert marketsim.load(a_year_of(6, operation={"commitment": "none"})).warnings == []
