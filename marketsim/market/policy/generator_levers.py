"""What the policy levers do to generators."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marketsim.core.scaling import scaled
from marketsim.inputs.keys.generator import CurvePoint, Generator
from marketsim.inputs.keys.system import Grid
from marketsim.market.policy.keys import Policy


def is_coal(unit: Generator) -> bool:
    return bool({"coal", "lignite"} & set(re.findall("[a-z]+", (unit.fuel or unit.name).lower())))


def grid_under(policy: Policy, grid: Grid) -> Grid:
    units = []
    for unit in grid.generators:
        # Whether a unit is renewable may be read from its costs and minimum, which levers change.
        unit = unit.model_copy(update={"renewable": unit.is_renewable})
        if policy.renewable_scale is not None and unit.is_renewable:
            if policy.renewable_scale == 0:
                continue
            unit = scaled(unit, policy.renewable_scale)
        if policy.coal_min_share is not None and is_coal(unit):
            unit = _with_minimum(unit, policy.coal_min_share * unit.max_mw)
        units.append(_paying_for_carbon(unit, policy.carbon_price) if policy.carbon_price else unit)
    return replace(grid, generators=units, carbon_price=policy.carbon_price or 0)


def _paying_for_carbon(unit: Generator, price: float) -> Generator:
    """offer = cost + carbon price x emissions, per MWh and at each point of the curve"""
    curve = [
        point.model_copy(update={"cost_per_hour": point.cost_per_hour + price * point.co2_t_per_hour})
        for point in unit.cost_curve
    ]
    return unit.model_copy(update={"cost_per_mwh": unit.cost_per_mwh + price * unit.co2_t_per_mwh, "cost_curve": curve})


def _with_minimum(unit: Generator, min_mw: float) -> Generator:
    """A unit that starts or stops at its minimum goes on doing so, and no limit is left below the new one."""
    changes: dict[str, object] = {"min_mw": min_mw, "cost_curve": _curve_from(unit.cost_curve, min_mw)}
    for key in ("start_limit_mw", "stop_limit_mw"):
        if (limit := getattr(unit, key)) is not None:
            changes[key] = min_mw if limit == unit.min_mw and min_mw else max(limit, min_mw)
    if unit.initial_mw:
        changes["initial_mw"] = max(unit.initial_mw, min_mw)
    return unit.model_copy(update=changes)


def _curve_from(curve: list[CurvePoint], min_mw: float) -> list[CurvePoint]:
    """The curve cut at a higher minimum, or its first piece carried on down to a lower one. A curve of one point is
    carried towards nothing at no output."""
    if not curve or abs(min_mw - curve[0].mw) < 1e-9:
        return curve
    above = [point for point in curve if point.mw > min_mw + 1e-9]
    if not above:
        return curve[-1:]
    line = curve if len(curve) > 1 else [CurvePoint(mw=0, cost_per_hour=0), *curve]
    upper = max(len(line) - len(above), 1)
    low, high = line[upper - 1], line[upper]
    along = (min_mw - low.mw) / (high.mw - low.mw)
    totals = {key: value + along * (getattr(high, key) - value) for key, value in low}
    return [low.model_copy(update=totals | {"mw": min_mw}), *above]


def generator_errors(policy: Policy, grid: Grid) -> Iterator[tuple[str, str]]:
    """Each lever that cannot apply, with the reason and the remedy."""
    units, changed = grid.generators, grid_under(policy, grid).generators
    if policy.renewable_scale is not None and not any(unit.is_renewable for unit in units):
        yield "renewable_scale", "No generator is renewable. Add one, or set renewable: true on one."
    if not changed:
        yield "renewable_scale", "This leaves the system without a generator. Give a scale above 0."
    if policy.coal_min_share is not None and not any(map(is_coal, units)):
        yield "coal_min_share", "No generator burns coal or lignite. Set fuel: coal on those that do."
    if policy.carbon_price is not None and not any(map(_emits, units)):
        yield "carbon_price", "No generator emits CO2. Give co2_t_per_mwh to those that do."
    for unit in changed:
        if any(point.co2_t_per_hour < -1e-9 for point in unit.cost_curve):
            message = f"Carried down to {unit.min_mw:g} MW, the cost_curve of '{unit.name}' emits less than nothing."
            yield "coal_min_share", f"{message} Raise the share, or change the curve."
        if policy.carbon_price and not _is_convex(unit.cost_curve):
            message = f"At this price the marginal cost of '{unit.name}' falls as its output rises."
            yield "carbon_price", f"{message} Make the co2_t_per_hour of its cost_curve convex."


def _emits(unit: Generator) -> bool:
    return bool(unit.co2_t_per_mwh) or any(point.co2_t_per_hour for point in unit.cost_curve)


def _is_convex(curve: list[CurvePoint]) -> bool:
    slopes = np.diff([point.cost_per_hour for point in curve]) / np.diff([point.mw for point in curve])
    return bool((np.diff(slopes) >= -1e-6).all())
