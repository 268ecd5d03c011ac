"""What charges and discharges a store, in a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from marketsim.agents.pumped_hydro import PumpTurbines
from marketsim.assets.asset import AssetModel
from marketsim.solver.modelling import Block, Expr, Exprs, constrain, sub_block, total, variables
from marketsim.studies.expansion.assets.horizon import RepresentativePeriods
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro


@dataclass(frozen=True)
class Machines:
    charge_mw: Expr
    discharge_mw: Expr
    most_discharge_mw: Expr
    start_costs: Expr = 0
    details: Mapping[str, Expr] = field(default_factory=dict)
    """How many pump-turbines are in each mode, under the names that the market's schedules use."""

    def units(self, *, pumping: bool) -> Expr:
        return total(count for name, count in self.details.items() if name.endswith("units_pumping") == pumping)


def charger_and_discharger(block: Block, charge_mw: Expr, discharge_mw: Expr) -> Machines:
    """charge <= the charger's size, and discharge <= the discharger's"""
    charge, discharge = variables(block, "power_mw", 2)
    constrain(block, "ratings", [charge <= charge_mw, discharge <= discharge_mw])
    return Machines(charge, discharge, discharge_mw)


def inverter(block: Block, rating_mw: Expr, charge_over_rating: float, most_mw: float | None) -> Machines:
    """charge + discharge <= rating, which is what is left of a battery's two modes if they may share a step

    With `most_mw`, which the rating cannot pass: charge <= most x charging, and discharge <= most x (1 - charging)
    """
    charge, discharge = variables(block, "power_mw", 2)
    constrain(block, "rating", [(1 / charge_over_rating) * charge + discharge <= rating_mw])
    if most_mw is not None:
        (charging,) = variables(block, "charging", 1, 0, 1, integer=True)
        rows = [charge <= charge_over_rating * most_mw * charging, discharge <= most_mw * (1 - charging)]
        constrain(block, "one_mode", rows)
    return Machines(charge, discharge, rating_mw)


def pump_turbines(
    block: Block, horizon: RepresentativePeriods, site: CandidatePumpedHydro, sizes: Mapping[str, Expr]
) -> Machines:
    """Units whose ranges are shares of a size that the plan chooses.

    lowest share x size in the mode <= power <= size in the mode;  at fixed speed, draw = size in pumping mode
    """
    size_mw, is_built = (1 / site.count) * sizes["power_mw"], (1 / site.count) * sizes["count"]
    units = [_unit_modes(sub_block(block, f"unit_{number}"), site, size_mw, is_built) for number in range(site.count)]
    # With the units taken in order, the first one's mode is the plant's.
    in_order = (later[mode] <= earlier[mode] for earlier, later in pairwise(units) for mode in range(2))
    constrain(block, "in_order", in_order)
    generating, pumping, generating_mw, pumping_mw = (total(parts) for parts in zip(*units, strict=True))
    discharge = _within(block, "discharge_mw", site.min_generating_share, generating_mw)
    charge = _within(block, "charge_mw", site.lowest_pumping_share, pumping_mw)
    starts = [_starts(sub_block(block, f"starts_{n}"), horizon, count) for n, count in enumerate((generating, pumping))]
    details = {"group_1_units_in_zone_1": generating, "group_1_units_pumping": pumping}
    return Machines(charge, discharge, sizes["power_mw"], site.start_cost * total(starts), details)


def _unit_modes(block: Block, site: CandidatePumpedHydro, size_mw: Expr, is_built: Expr) -> Exprs:
    """size x mode, exactly: the size is split over generating, pumping and resting, and for each of the three

    smallest unit x mode <= its part of the size <= largest unit x mode

    This is the convex hull of Xu et al.'s eqs. (31)-(32) taken together. Returns the two modes, then their parts.
    """
    modes, parts_mw = variables(block, "mode", 2, 0, 1, integer=True), variables(block, "size_mw", 2)
    resting, resting_mw = is_built - total(modes), size_mw - total(parts_mw)
    pairs = list(zip([*modes, resting], [*parts_mw, resting_mw], strict=True))
    constrain(block, "one_mode", [resting >= 0])
    constrain(block, "largest", (mw <= site.max_unit_mw * mode for mode, mw in pairs))
    constrain(block, "smallest", (mw >= site.min_unit_mw * mode for mode, mw in pairs))
    return [*modes, *parts_mw]


def _within(block: Block, name: str, lowest_share: float, running_mw: Expr) -> Expr:
    if lowest_share == 1:
        return running_mw
    (power_mw,) = variables(block, name, 1)
    constrain(block, f"{name}_range", [power_mw >= lowest_share * running_mw, power_mw <= running_mw])
    return power_mw


def _starts(block: Block, horizon: RepresentativePeriods, running: Expr) -> Expr:
    """starts[t] >= units running[t] - units running[t-1]"""
    (starts,) = variables(block, "starts", 1)
    constrain(block, "starting", [starts >= running - horizon.earlier([running])[0]])
    return starts


def existing_pump_turbines(block: Block, horizon: RepresentativePeriods, asset: PumpTurbines) -> Machines:
    model = AssetModel(block, horizon, asset, offered=[])
    charge, discharge = (total(mw for (mw,) in flows) for flows in (model.drawn, model.injected))
    costs = [cost * _starts(model.new_block("starts"), horizon, units[-1]) for units, cost in model.starts if cost]
    details = {name: count for name, (count,) in model.details.items()}
    return Machines(charge, discharge, asset.power_range_mw[1], total(costs), details)
