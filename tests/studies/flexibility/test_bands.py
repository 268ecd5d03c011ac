"""Bands and flexibility against a list of every combination of every unit's moves."""

from itertools import product

import numpy as np
import pytest

from marketsim.agents.pumped_hydro import Units
from marketsim.studies.flexibility.bands import reach
from marketsim.studies.flexibility.states import OUT, PUMPING, kinds_of, outages


def random_groups(rng):
    """Up to four units, with one to three zones that may touch or be points, at fixed or variable speed."""
    groups = []
    for count in [(1,), (3,), (2, 2), (1, 1, 1), (2, 1, 1)][rng.integers(5)]:
        ends = np.cumsum(rng.choice([0, 5, 20.5, 45, 80], size=2 * rng.integers(1, 4))) + rng.choice([1, 30])
        zones = sorted({tuple(zone) for zone in ends.reshape(-1, 2).tolist()}, reverse=True)
        lowest = float(rng.integers(40, 300))
        pumping = [lowest, lowest + float(rng.choice([0, 0, 35]))]
        groups.append(Units(count=count, generating_zones_mw=[list(zone) for zone in zones], pumping_mw=pumping))
    return groups


def ranges_of(units):
    """Pumping, off, and the zones in rising order."""
    return [(-units.pumping_mw[1], -units.pumping_mw[0]), (0, 0), *sorted(map(tuple, units.generating_zones_mw))]


def is_legal(state):
    return not (min(state) == 0 and max(state) > 1)


def listed_bands(ranges, state, transitions):
    for end in product(*(range(len(own)) for own in ranges)):
        directions = {to > now for now, to in zip(state, end, strict=True) if to != now}
        if is_legal(end) if transitions == "strict" else len(directions) < 2:
            moves = [(own[now], own[to]) for own, now, to in zip(ranges, state, end, strict=True) if to != now]
            yield sum(c - b for (_, b), (c, _) in moves), sum(d - a for (a, _), (_, d) in moves)


def union(bands, battery_mw):
    merged = []
    for low, high in sorted((low - battery_mw, high + battery_mw) for low, high in bands):
        if merged and low <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return merged


def covered_share(bands, battery_mw):
    merged = union(bands, battery_mw)
    return sum(high - low for low, high in merged) / (merged[-1][1] - merged[0][0])


@pytest.mark.parametrize("transitions", ["strict", "one_way"])
@pytest.mark.parametrize("seed", range(20))
def test_every_state_of_a_random_plant_matches_enumeration(seed, transitions):
    rng = np.random.default_rng(seed)
    groups = random_groups(rng)
    group_of_unit = [number for number, units in enumerate(groups) for _ in range(units.count)]
    battery_mw, target = float(rng.choice([0, 2.5, 17])), float(rng.choice([0.6, 0.9, 1]))
    for units_out in range(min(3, len(group_of_unit))):
        for plant in outages(kinds_of(groups), units_out):
            modes = plant.modes(np.arange(plant.states))
            working = np.flatnonzero(modes[0] != OUT)
            assert len(working) == len(group_of_unit) - units_out
            ranges, states = [ranges_of(groups[group_of_unit[n]]) for n in working], modes[:, working] - PUMPING

            def unordered(state, working=working):
                return tuple(sorted(zip([group_of_unit[n] for n in working], state, strict=True)))

            legal = {unordered(state) for state in product(*(range(len(own)) for own in ranges)) if is_legal(state)}
            assert sorted(map(unordered, states.tolist())) == sorted(legal)

            bands = reach(plant, modes, transitions)
            listed = [list(listed_bands(ranges, state, transitions)) for state in states.tolist()]
            expected = np.concatenate([union(each, battery_mw) for each in listed])
            assert np.column_stack(bands.widened(battery_mw).ends_mw) == pytest.approx(expected)
            shares = [covered_share(each, battery_mw) for each in listed]
            assert bands.gaps.with_battery(battery_mw).flexibility == pytest.approx(shares)

            smallest_mw = bands.gaps.battery_for(target)
            assert min(covered_share(each, smallest_mw + 1e-6) for each in listed) >= target - 1e-12
            assert smallest_mw == 0 or min(covered_share(each, smallest_mw - 1e-3) for each in listed) < target


def test_every_way_to_have_units_out_is_found_once():
    groups = [Units(count=count, generating_zones_mw=[[50, 60 + count]], pumping_mw=70) for count in (1, 2, 3)]
    expected = [out for out in product(range(2), range(3), range(4)) if sum(out) == 3]
    assert sorted(plant.out for plant in outages(kinds_of(groups), 3)) == expected


def test_the_order_of_states_does_not_change_their_bands():
    plant = next(outages(kinds_of(random_groups(np.random.default_rng(2))), 0))
    order = np.random.default_rng(0).permutation(plant.states)
    in_order, shuffled = (reach(plant, plant.modes(numbers), "strict") for numbers in (np.sort(order), order))
    assert shuffled.gaps.flexibility.tolist() == in_order.gaps.flexibility[order].tolist()
