"""Penalties against the costs that they must outweigh. Their defaults suit dollars or euros, and in a currency such as
yen they would shed load, or reserve, beside idle plant."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import median_low
from typing import Any

from marketsim.inputs.keys.system import System
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.supply_curve import SupplyCurve

Requirements = Mapping[Key, Any]
"""Sections with a `shortage_price`: products, and a plan's reserve margin."""


def check_penalties(
    draft: Draft, system: System, requirements: Requirements, curves: Iterable[SupplyCurve]
) -> list[str]:
    """Refuses a default that is too low. A value that was written may be meant, so it only earns a warning."""
    costs = {curve.unit.name: cost for curve in curves if (cost := curve.dearest_mwh) > 0}
    found = list(_too_low(system, requirements, costs)) if costs else []
    draft.refuse(error for error, is_written in found if not is_written)
    return [f"{draft.document.spell(error.key)}: {error.message}" for error, is_written in found if is_written]


def _too_low(
    system: System, requirements: Requirements, costs: dict[str, float]
) -> Iterator[tuple[ScenarioError, bool]]:
    """Each with whether the scenario gives the key."""
    name, dearest = max(costs.items(), key=lambda item: item[1])
    if (value := system.value_of_lost_load) is not None and value <= dearest:
        is_written = "value_of_lost_load" in system.model_fields_set
        message = (
            f"{'Its value' if is_written else 'The default'} of {value:,.10g} is not above the {dearest:,.6g} per MWh "
            f"that '{name}' costs, so load would be shed while that unit could serve it. Give a value in the "
            "scenario's currency, well above every cost."
        )
        yield ScenarioError(("system", "value_of_lost_load"), message), is_written
    # Holding reserve costs a part of what energy does, so a price below some offers is common, and often meant.
    typical = median_low(costs.values())
    for at, section in requirements.items():
        if "shortage_price" not in section.model_fields_set and (price := section.shortage_price) and price < typical:
            message = (
                f"The default of {price:,.10g} is below the {typical:,.6g} per MWh that a typical generator costs, so "
                "the requirement could go unmet while plant could meet it. Give a price in the scenario's currency, "
                "above the costs and below system.value_of_lost_load."
            )
            yield ScenarioError((*at, "shortage_price"), message), False
