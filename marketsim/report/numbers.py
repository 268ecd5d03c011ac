"""Numbers and names as people read them."""

from typing import Any

SYSTEM_FIGURES = {
    "production_cost": ("Production cost", "money"),
    "consumer_payment": ("Paid by consumers", "money"),
    "make_whole": ("Make-whole payments", "money"),
    "congestion_rent": ("Congestion rent", "money"),
    "load_weighted_price": ("Load-weighted day-ahead price", "money/MWh"),
    "unserved_mwh": ("Unserved load", "MWh"),
    "curtailed_mwh": ("Curtailed renewables", "MWh"),
    "co2_t": ("CO2", "t"),
}


def number(value: float | None) -> str:
    """Two decimals for small numbers, and none for large."""
    if value is None:
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{round(value, 2) + 0.0:,.2f}"


def with_unit(label: str, unit: str, summary: dict[str, Any]) -> str:
    """A label and its unit, in which `money` stands for the scenario's currency, if it names one."""
    if summary["currency"] is not None:
        unit = unit.replace("money", summary["currency"])
    else:
        unit = unit.replace("money/", "per ").replace("money", "")
    return f"{label} ({unit})" if unit else label


def system_rows(summary: dict[str, Any]) -> dict[str, float | None]:
    system = summary.get("system", {})
    return {with_unit(label, unit, summary): system[key] for key, (label, unit) in SYSTEM_FIGURES.items() if system}
