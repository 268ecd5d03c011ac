"""Numbers and names as people read them."""

from collections.abc import Iterable
from typing import Any

SYSTEM_FIGURES = {
    "production_cost": ("Production cost", "money"),
    "consumer_payment": ("Paid by consumers", "money"),
    "make_whole": ("Make-whole payments", "money"),
    "congestion_rent": ("Congestion rent", "money"),
    "load_weighted_price": ("Load-weighted day-ahead price", "money/MWh"),
    "load_mwh": ("Load", "MWh"),
    "unserved_mwh": ("Unserved load", "MWh"),
    "curtailed_mwh": ("Curtailed renewables", "MWh"),
    "co2_t": ("CO2", "t"),
}


def decimals_for(values: Iterable[float | None]) -> int:
    """Numbers that are read together get the same decimals: two if all are small, and otherwise none."""
    return 2 if 0.005 <= max((abs(value or 0) for value in values), default=0) < 999.995 else 0


def number(value: float | None, decimals: int | None = None, *, signed: bool = False) -> str:
    if value is None:
        return "n/a"
    decimals = decimals_for([value]) if decimals is None else decimals
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def unit_text(unit: str, summary: dict[str, Any]) -> str:
    """A unit in which `money` stands for the scenario's currency, if it names one."""
    if summary["currency"] is not None:
        return unit.replace("money", summary["currency"])
    return unit.replace("money/", "per ").replace("money", "")


def with_unit(label: str, unit: str, summary: dict[str, Any]) -> str:
    unit = unit_text(unit, summary)
    return f"{label} ({unit})" if unit else label


def amount(value: float, summary: dict[str, Any], unit: str = "money") -> str:
    """A number and its unit, for use in a sentence."""
    return f"{number(value)} {unit_text(unit, summary)}".strip()


def system_rows(summary: dict[str, Any]) -> dict[str, float | None]:
    system = summary.get("system", {})
    return {with_unit(label, unit, summary): system[key] for key, (label, unit) in SYSTEM_FIGURES.items() if system}
