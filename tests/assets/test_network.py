import numpy as np
import pytest
from scipy.optimize import linprog

from tests.scenarios import battery, column, run, unit


def line(start, end, limit_mw=None, reactance=0.1, **keys):
    return {"from": start, "to": end, "reactance": reactance, "limit_mw": limit_mw, **keys}


def grid(loads, generators, hours=1, agents=(), **system):
    buses = [{"name": name, "load_mw": load} for name, load in loads.items()]
    return run(
        {
            "time": {"start": "2025-01-06", "hours": hours},
            "system": {"buses": buses, "generators": generators, **system},
            "agents": list(agents),
        }
    )


TRIANGLE = [line("a", "b"), line("b", "c"), line("a", "c", 80)]
TWO_UNITS = [unit("cheap", 500, 10, bus="a"), unit("dear", 500, 30, bus="b")]


def test_a_full_line_parts_the_prices_and_earns_rent():
    result = grid({"a": 0, "b": 0, "c": 150}, TWO_UNITS, lines=TRIANGLE)
    assert column(result, "flows", "flow_mw") == pytest.approx([10, 80, 70])
    assert column(result, "prices", "price") == pytest.approx([10, 30, 50])
    assert column(result, "prices", "energy_part") == pytest.approx([50] * 3)
    assert column(result, "prices", "congestion_part") == pytest.approx([-40, -20, 0])
    assert result.summary["system"]["congestion_rent"] == pytest.approx(150 * 50 - 90 * 10 - 60 * 30)


def test_one_bus_leaves_the_lines_out():
    result = grid({"a": 0, "b": 0, "c": 150}, TWO_UNITS, lines=TRIANGLE, network="one_bus")
    assert column(result, "prices", "location") == ["system"]
    assert result.summary["system"]["production_cost"] == pytest.approx(1500)


def test_islands_balance_and_price_on_their_own():
    result = grid({"a": 20, "b": 40, "c": 5, "d": 7}, TWO_UNITS, lines=[line("a", "c")])
    assert column(result, "prices", "price") == pytest.approx([10, 30, 10, 10_000])
    assert column(result, "prices", "congestion_part") == pytest.approx([0] * 4)
    assert result.summary["system"]["unserved_mwh"] == pytest.approx(7)


@pytest.mark.parametrize(
    ("link", "flow_mw"), [({"from": "a", "to": "b"}, 25), ({"from": "b", "to": "a", "min_mw": 0}, 0)]
)
def test_a_link_joins_islands_within_its_limits(link, flow_mw):
    result = grid({"a": 20, "b": 40}, TWO_UNITS, links=[{**link, "limit_mw": 25}])
    assert column(result, "flows", "flow_mw") == pytest.approx([flow_mw])
    assert result.summary["system"]["congestion_rent"] == pytest.approx(flow_mw * 20)


def test_a_phase_shifter_drives_flow_round_a_loop():
    lines = [line("a", "b", name="plain"), line("a", "b", name="shifted", phase_shift_degrees=float(np.degrees(0.02)))]
    result = grid({"a": 0, "b": 100}, TWO_UNITS, lines=lines)
    assert column(result, "flows", "flow_mw") == pytest.approx([60, 40])  # 0.02 rad x 1,000 MW/rad, split in two


def test_storage_behind_a_full_line_is_paid_its_own_buss_price():
    agents = [battery(bus="b", power_mw=5, energy_mwh=5)]
    result = grid({"a": 0, "b": [20, 80]}, TWO_UNITS, hours=2, agents=agents, lines=[line("a", "b", 50)])
    assert result.summary["agents"]["b"]["profit"] == pytest.approx(5 * (30 - 10))


@pytest.mark.parametrize("seed", range(10))
def test_cost_and_prices_match_a_dispatch_written_with_angles(seed):
    rng, nodes = np.random.default_rng(seed), 6
    pairs = [(n, int(rng.integers(n))) for n in range(1, nodes)] + [
        rng.permutation(nodes)[:2].tolist() for _ in range(4)
    ]
    reactance, limit = rng.uniform(0.05, 0.3, len(pairs)), rng.uniform(10, 60, len(pairs))
    load, cost = rng.uniform(20, 90, nodes), rng.uniform(5, 80, nodes)
    ends = np.array([np.eye(nodes)[a] - np.eye(nodes)[b] for a, b in pairs])
    flows = np.hstack([np.zeros_like(ends), ends / reactance[:, None]])
    balance = np.hstack([np.eye(nodes), np.zeros((nodes, nodes))]) - ends.T @ flows
    bounds = [(0, 150)] * nodes + [(None, None)] * nodes
    best = linprog([*cost, *[0] * nodes], np.vstack([flows, -flows]), [*limit, *limit], balance, load, bounds)

    lines = [line(a, b, limit[n], reactance[n]) for n, (a, b) in enumerate(pairs)]
    result = grid(dict(enumerate(load)), [unit(f"g{n}", 150, cost[n], bus=n) for n in range(nodes)], lines=lines)
    assert result.summary["system"]["production_cost"] == pytest.approx(best.fun)
    assert column(result, "prices", "price") == pytest.approx(best.eqlin.marginals)
