"""Tables of a hybrid sizing study, from its summary."""

from typing import Any

from marketsim.report.numbers import HALF_A_CENT, number, with_unit
from marketsim.report.table import Table, alike, unlike
from marketsim.results.figures import Figures
from marketsim.studies.flexibility.report.page import SHARE_LABELS

ITEMS = {
    "hydro_sales": "Pumped hydro sales",
    "hydro_purchases": "Pumping",
    "pumping_saved": "Pumping spared by saved water",
    "battery_sales": "Battery sales",
    "battery_purchases": "Charging",
    "pv_sales": "PV sales",
    "starts": "Starts",
    "wear": "Wear",
    "upkeep": "Upkeep of battery and PV",
    "battery_capital": "Battery capital",
    "pv_capital": "PV capital",
    "net_profit": "Net profit",
}
MEASURES = {
    "generated_mwh": ("Generation ordered", "MWh"),
    "pumped_mwh": ("Pumping ordered", "MWh"),
    "pv_mwh": ("PV available", "MWh"),
    "short_runs": ("Short runs", ""),
    "short_run_cost": ("Cost of their starts", "money"),
}
_OPERATION = {
    "generating_starts": "Starts to generate",
    "short_runs": "Of those, short runs",
    "pumping_starts": "Starts to pump",
    "generating_unit_hours": "Unit hours generating",
    "top_zone_unit_hours": "Of those, in the top zone",
    "pumping_unit_hours": "Unit hours pumping",
    "hydro_generated_mwh": "Generated (MWh)",
    "hydro_pumped_mwh": "Pumped (MWh)",
    "water_saved_mwh": "Water saved (MWh)",
    "battery_discharged_mwh": "Battery discharged (MWh)",
    "battery_charged_mwh": "Battery charged (MWh)",
    "pv_sold_mwh": "PV sold (MWh)",
    "pv_curtailed_mwh": "PV curtailed (MWh)",
    "beyond_tolerance_mwh": "Relief or misses beyond the tolerance (MWh)",
}
_COLUMNS = ["Alone", "Hybrid", "Change"]


def _compared(figures: dict[str, Any], labels: dict[str, str], scale: float = 1) -> list[tuple[str, list[float]]]:
    """Rows that are 0 throughout are left out, but for the last."""
    rows = [(label, scale * figures["alone"][key], scale * figures["hybrid"][key]) for key, label in labels.items()]
    shown = [row for row in rows if max(map(abs, row[1:])) >= HALF_A_CENT or row[0] == ITEMS["net_profit"]]
    return [(label, [alone, hybrid, hybrid - alone]) for label, alone, hybrid in shown]


def accounts_table(summary: Figures) -> Table:
    headers, rows = [with_unit("A year", "money", summary), *_COLUMNS], alike(_compared(summary["accounts"], ITEMS))
    return Table("Yearly accounts", headers, rows, "Capital is shown as its yearly repayment.", has_total=True)


def operation_table(summary: Figures) -> Table:
    return Table("Yearly operation", ["A year", *_COLUMNS], alike(_compared(summary["operation"], _OPERATION)))


def flexibility_table(summary: Figures) -> Table:
    labels = {key: SHARE_LABELS[key] for key in summary["flexibility"]["alone"]}
    return Table("", ["Flexibility (%)", *_COLUMNS], alike(_compared(summary["flexibility"], labels, 100)))


def short_runs_table(summary: Figures) -> Table:
    rows = [(length.replace("_", " "), [*runs.values()]) for length, runs in summary["short_runs"].items()]
    cells = [[length, *(number(count, 0) for count in counts)] for length, counts in rows]
    return Table("Short runs", ["Length", "In a year", "Replaced"], cells)


def fit_table(summary: Figures) -> Table:
    whole, weighted = summary["typical_days"]["whole_run"], summary["typical_days"]["weighted"]
    rows = [
        [
            with_unit(*MEASURES[name], summary),
            number(total, 0),
            number(weighted[name], 0),
            f"{weighted[name] / total - 1:+.1%}",
        ]
        for name, total in whole.items()
        if total
    ]
    caption = "The accounts carry these errors. More typical days make them smaller."
    return Table("How well they stand for the run", ["A year", "Whole run", "Typical days", "Error"], rows, caption)


def hybrid_tables(summary: Figures) -> list[Table]:
    rate = summary["internal_rate_of_return"]
    figures = {
        "Battery power (MW)": summary["battery_power_mw"],
        "Battery energy (MWh)": summary["battery_energy_mwh"],
        with_unit("Mean daily spread", "money/MWh", summary): summary["spread"],
        "Starts avoided in a year": summary["starts_avoided"],
        with_unit("Capital cost", "money", summary): summary["capital_cost"],
        "Payback (years)": summary["payback_years"],
        with_unit("Net present value", "money", summary): summary["net_present_value"],
        "Internal rate of return (%)": None if rate is None else 100 * rate,
    }
    answer = Table(
        "Size and returns", ["Figure", "Value"], unlike((label, [value]) for label, value in figures.items())
    )
    return [answer, accounts_table(summary), flexibility_table(summary)]
