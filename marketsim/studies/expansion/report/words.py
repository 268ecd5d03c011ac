"""How a plan's report names things."""

from marketsim.report.numbers import number
from marketsim.results.figures import Figures

NOTHING = 1e-6
ITEMS = {
    "capital": "Capital",
    "upkeep": "Fixed upkeep",
    "fuel": "Fuel and running",
    "no_load": "No-load",
    "starts": "Starts and stops",
    "wear": "Storage wear",
    "curtailment": "Curtailment",
    "lost_load": "Lost load",
    "reserve_shortage": "Reserve shortage",
    "carbon": "Carbon",
}


def size(value: float) -> str:
    """Sizes are read, not added up, so three or four digits will do."""
    return number(value, 0) if value >= 100 else f"{value:.3g}"


def sizes_text(built: Figures) -> str:
    """One candidate's entry under `built`."""
    if not any(value > NOTHING for value in built.values()):
        return "none"
    if "unit_mw" in built:
        power = f"{built['count']} x {size(built['unit_mw'])} MW"
    elif "count" in built:
        power = f"{built['count']} circuit{'s' * (built['count'] != 1)}"
    elif "charge_mw" in built:
        power = f"{size(built['charge_mw'])} MW in, {size(built['discharge_mw'])} MW out"
    else:
        power = f"{size(built['power_mw'])} MW"
    return f"{power}, {size(built['energy_mwh'])} MWh" if "energy_mwh" in built else power


def is_line(built: Figures) -> bool:
    return list(built) == ["count"]


def is_at_fixed_speed(word: str, value: Figures) -> bool:
    """Whether the plan without a technology is the one that builds its pumped hydro at fixed speed."""
    built = value["without"]["built"].values() if value["without"] else []
    return word == "variable_speed" and any(own.get("unit_mw") for own in built)


def basis(summary: Figures) -> tuple[str, str, float]:
    """The summary's key for costs, its unit, and how many of it the run's span is.

    Costs are yearly, unless the span is short and nothing has a life. The scenario then speaks of the span alone.
    """
    if summary["planning_years"] is None and summary["run_years"] < 0.99:
        return "cost", "money", 1
    return "yearly_cost", "money/year", summary["run_years"]
