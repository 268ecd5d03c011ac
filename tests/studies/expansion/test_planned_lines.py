import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from marketsim.assets.network import Network
from marketsim.inputs.keys.system import Bus, Grid, Line
from marketsim.studies.expansion.assets.grid import widest_angles
from marketsim.studies.expansion.candidates import CandidateLine
from tests.plans import EXACT
from tests.scenarios import run, unit


def line(start, end, reactance, limit_mw, **keys):
    return {"from": f"n{start}", "to": f"n{end}", "reactance": reactance, "limit_mw": limit_mw, **keys}


def on_grid(loads_mw, generators, lines, corridors, **system):
    buses = [{"name": f"n{number}", "load_mw": mw} for number, mw in enumerate(loads_mw, start=1)]
    units = [unit(f"g{bus}", mw, cost, bus=f"n{bus}") for bus, mw, cost in generators]
    return {
        "study": "expansion",
        "time": {"start": "2025-01-06", "hours": 1},
        "system": {"buses": buses, "generators": units, "lines": lines, **system},
        "candidates": {"lines": corridors},
        "solver": EXACT,
    }


GARVER = {
    **{(1, 2): (0.4, 100), (1, 3): (0.38, 100), (1, 4): (0.6, 80), (1, 5): (0.2, 100), (1, 6): (0.68, 70)},
    **{(2, 3): (0.2, 100), (2, 4): (0.4, 100), (2, 5): (0.31, 100), (2, 6): (0.3, 100), (3, 4): (0.59, 82)},
    **{(3, 5): (0.2, 100), (3, 6): (0.48, 100), (4, 5): (0.63, 75), (4, 6): (0.3, 100), (5, 6): (0.61, 78)},
}


@pytest.mark.parametrize(
    ("ratings_mw", "cost", "circuits"),
    [
        ((50, 165, 545), 200, {"n2-n6 new": 4, "n3-n5 new": 1, "n4-n6 new": 2}),
        ((150, 360, 600), 110, {"n3-n5 new": 1, "n4-n6 new": 3}),
    ],
)
def test_garvers_published_plans_are_found(ratings_mw, cost, circuits):
    lines = [line(*ends, *GARVER[ends]) for ends in [(1, 2), (1, 4), (1, 5), (2, 3), (2, 4), (3, 5)]]
    corridors = [line(*ends, x, mw, cost=100 * x, max_count=4) for ends, (x, mw) in GARVER.items()]
    generators = [(bus, mw, 0) for bus, mw in zip((1, 3, 6), ratings_mw, strict=True)]
    summary = run(on_grid([80, 240, 40, 160, 240, 0], generators, lines, corridors)).summary
    assert summary["investment"]["lines"] == approx(cost)
    assert {name: built["count"] for name, built in summary["built"].items() if built["count"]} == circuits


def dispatch_cost(loads_mw, generators, lines):
    """A DC optimal power flow. Columns: angles, output and unserved load."""
    count = len(loads_mw)
    angles, output, unserved = np.eye(3 * count).reshape(3, count, -1)
    balance, flows, limits = output + unserved, [np.zeros(3 * count)], [0]
    for one in lines:
        start, end = (int(one[key][1:]) - 1 for key in ("from", "to"))
        flow = (angles[start] - angles[end]) / one["reactance"]
        balance[start], balance[end] = balance[start] - flow, balance[end] + flow
        flows, limits = [*flows, flow, -flow], [*limits, *[one["limit_mw"] or 1e6] * 2]
    at_bus = {bus: (mw, cost) for bus, mw, cost in generators}
    ratings, costs = zip(*(at_bus.get(bus + 1, (0, 0)) for bus in range(count)), strict=True)
    bounds = [*[(None, None)] * count, *((0, mw) for mw in (*ratings, *loads_mw))]
    return linprog([*[0] * count, *costs, *[500] * count], flows, limits, balance, loads_mw, bounds).fun


@pytest.mark.parametrize("seed", range(12))
def test_no_set_of_circuits_is_cheaper_than_the_plan(seed):
    """Random grids, with islands and lines without limits, against a power flow of every possible plan."""
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(1, 6), 2))

    def drawn(count):
        ends = rng.permutation(pairs)[:count].tolist()
        return [line(*pair, float(rng.uniform(0.05, 0.8)), float(rng.integers(20, 90))) for pair in ends]

    lines = [one | {"limit_mw": None} if rng.random() < 0.2 else one for one in drawn(1 + seed % 5)]
    corridors = [
        one | {"cost": float(rng.integers(200, 4000)), "max_count": 1 + n // 3} for n, one in enumerate(drawn(4))
    ]
    loads_mw, generators = rng.integers(0, 90, 5).tolist(), [(1, 300, 5), (int(rng.integers(2, 6)), 120, 60)]
    best = min(
        sum(count * one["cost"] for count, one in zip(counts, corridors, strict=True))
        + dispatch_cost(
            loads_mw, generators, lines + [c for n, c in zip(counts, corridors, strict=True) for _ in range(n)]
        )
        for counts in itertools.product(*(range(one["max_count"] + 1) for one in corridors))
    )
    summary = run(on_grid(loads_mw, generators, lines, corridors, value_of_lost_load=500)).summary
    assert summary["cost"]["total"] == approx(best)


def test_each_corridor_gets_its_own_bound_on_the_angle():
    """n1-n2-n3 opens to 0.1 + 0.05 radians, less than the direct line's 0.4. To n4 the widest new circuit adds 0.3."""
    lines = [Line.model_validate(one) for one in (line(1, 2, 0.1, 100), line(2, 3, 0.1, 50), line(1, 3, 0.4, 100))]
    network = Network(Grid([Bus(name=f"n{n}") for n in range(1, 5)], [], lines, [], None, False))
    corridors = [line(1, 2, 1, 1), line(1, 3, 1, 1), line(3, 4, 0.2, 100), line(1, 4, 0.3, 100)]
    widest = widest_angles(network, [CandidateLine.model_validate(one) for one in corridors], np.inf)
    assert widest == approx([0.1, 0.15, 0.45, 0.45])


def test_links_and_phase_shifters_carry_their_part():
    """The link takes 10 MW. The shifter carries 100 x 0.1 rad / 0.2 = 50 MW less than its twin."""
    lines = [
        line(1, 2, 0.2, 60, name="plain"),
        line(1, 2, 0.2, 60, name="shifter", phase_shift_degrees=np.degrees(0.1)),
    ]
    links = [{"name": "link", "from": "n1", "to": "n2", "limit_mw": 10}]
    result = run(on_grid([0, 100], [(1, 200, 1), (2, 200, 9)], lines, [line(1, 2, 0.2, 60, cost=1e6)], links=links))
    assert dict(result.flows[["branch", "flow_mw"]].to_numpy()) == approx({"plain": 60, "shifter": 10, "link": 10})


def test_fuel_does_not_hide_a_small_grids_best_circuits_in_the_default_gap():
    """All plant costs the same, so Garver's 110 is still best. A gap of 0.0001 of the total would allow 164."""
    lines = [line(*ends, *GARVER[ends]) for ends in [(1, 2), (1, 4), (1, 5), (2, 3), (2, 4), (3, 5)]]
    corridors = [line(*ends, x, mw, cost=100 * x, max_count=4) for ends, (x, mw) in GARVER.items()]
    generators = [(1, 150, 30), (3, 360, 30), (6, 600, 30)]
    scenario = on_grid([80, 240, 40, 160, 240, 0], generators, lines, corridors)
    summary = run(scenario | {"time": {"start": "2025-01-06", "hours": 24}, "solver": {}}).summary
    assert summary["investment"]["lines"] == approx(110)
    assert summary["solve"]["bound"] == approx(110 + 24 * 760 * 30, abs=0.1)
