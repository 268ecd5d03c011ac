"""How the plant follows orders on its own, and which of its runs are short."""

from itertools import product

import numpy as np
import pytest

from marketsim.agents.pumped_hydro import Units
from marketsim.studies.hybrid_sizing.following import follow
from marketsim.studies.hybrid_sizing.keys import ShortRuns
from tests.studies.hybrid_sizing.plants import UNITS


def short_runs(orders_mw, **rule):
    found = follow([Units(**UNITS)], np.array(orders_mw, dtype=float), 20, ShortRuns(**rule), 0.5)
    return sorted((run.first, run.steps, run.start_cost) for run in found.short_runs)


@pytest.mark.parametrize(
    ("orders_mw", "expected"),
    [
        ([0, 150, 0, 150, 150, 0], [(1, 1), (3, 2)]),
        ([0, 150, 150, 150, 0], []),  # too long
        ([0, 250, 0, 150, 250, 0], []),  # not at low power throughout
        ([250, 250, 400, 250, 0], [(2, 1)]),  # a second unit on top of the first
        ([0, 300, 0], [(1, 1), (1, 1)]),  # two at once
        ([0, 150, 300, 0], [(1, 2), (2, 1)]),
        ([-250, 150, -250], [(1, 1)]),
        ([0, 0, 150], []),  # it may go on after the orders end
    ],
)
def test_short_low_power_runs_are_found(orders_mw, expected):
    assert [run[:2] for run in short_runs(orders_mw)] == expected


def test_only_the_briefest_runs_have_the_higher_start_cost():
    found = short_runs([0, 150, 0, 150, 150, 0], start_cost=40_000, start_cost_below_hours=1)
    assert found == [(1, 1, 40_000), (3, 2, 5000)]


def test_max_mw_says_what_is_low_power():
    assert [run[0] for run in short_runs([0, 145, 0, 155, 0, 250, 0], max_mw=150)] == [1]
    assert [run[0] for run in short_runs([0, 145, 0, 155, 0, 250, 0], max_mw=250)] == [1, 3, 5]


def test_a_unit_stays_on_where_the_tolerance_allows_it():
    # Three units can give 760 MW, but four can too, and 800 MW needs four.
    found = follow([Units(**UNITS)], np.array([800.0, 760, 800]), 0, ShortRuns(), 0.5)
    assert found.generating.ravel().tolist() == [4, 4, 4]


def test_an_order_in_a_gap_is_missed_by_the_least():
    found = follow([Units(**UNITS)], np.array([190.0, 215, -100, 1100, 170]), 20, ShortRuns(), 0.5)
    assert found.power_mw.tolist() == [160, 240, 0, 1040, 160]
    assert found.missed_mw.tolist() == [10, -5, -80, 40, 0]


@pytest.mark.parametrize("seed", range(10))
def test_no_other_way_to_follow_the_orders_has_cheaper_starts(seed):
    rng = np.random.default_rng(seed)
    groups = [
        Units(
            generating_zones_mw=[[90, 130], [40, 60]], pumping_mw=[70, 100], start_cost=float(rng.integers(1, 9) * 100)
        ),
        Units(count=2, generating_zones_mw=[[50, 80]], pumping_mw=80, start_cost=float(rng.integers(1, 9) * 100)),
    ]
    orders_mw = rng.choice([0, 55, 55, 75, 110, 125, 170, 200, -80, -165], 5).astype(float)
    units = [groups[0], groups[1], groups[1]]
    ranges = [[(0, 0), (-u.pumping_mw[1], -u.pumping_mw[0]), *u.generating_zones_mw] for u in units]

    def roles(order_mw):
        """Each unit's role (-1, 0 or 1) in every state that follows the order."""
        states = [
            state
            for state in product(*ranges)
            if sum(r[0] for r in state) - 5 <= order_mw <= sum(r[1] for r in state) + 5
        ]
        signs = {tuple(int(np.sign(low)) for low, _ in state) for state in states}
        return [sign for sign in signs if not {1, -1} <= set(sign)] if order_mw else [(0, 0, 0)]

    def cost(path):
        steps = zip([(0, 0, 0), *path], path, strict=False)
        return sum(
            u.start_cost for was, now in steps for u, a, b in zip(units, was, now, strict=True) if b not in (0, a)
        )

    found = follow(groups, orders_mw, 5, ShortRuns(), 1)
    starts = sum(np.maximum(np.diff(on, axis=0, prepend=0), 0).sum(axis=0) for on in (found.generating, found.pumping))
    assert not found.missed_mw.any()
    assert starts @ [group.start_cost for group in groups] == min(map(cost, product(*map(roles, orders_mw))))
