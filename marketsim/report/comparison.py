"""Several results side by side."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.table import Table

from marketsim.errors import InputError
from marketsim.report.numbers import number, system_rows, with_unit
from marketsim.report.page import TEMPLATES, Grid
from marketsim.report.terminal import table_of
from marketsim.results.folder import read_summary
from marketsim.results.table_files import rows_as_csv


@dataclass(frozen=True)
class Comparison:
    headers: list[str]
    rows: dict[str, list[float | None]]
    warnings: list[str]

    def _cells(self) -> list[list[str]]:
        return [[label, *map(number, values)] for label, values in self.rows.items()]

    def table(self) -> Table:
        return table_of(self.headers, self._cells())

    def write(self, path: Path) -> None:
        if path.suffix.lower() == ".csv":
            text = "\ufeff" + rows_as_csv([self.headers, *([label, *values] for label, values in self.rows.items())])
        elif path.suffix.lower() == ".html":
            block = Grid("", self.headers, self._cells())
            text = TEMPLATES.get_template("comparison.html").render(block=block, warnings=self.warnings)
        else:
            raise InputError(f"Cannot write {path}: give a name that ends in .csv or .html.")
        try:
            with path.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from None


def compare_folders(folders: list[Path]) -> Comparison:
    if len(folders) < 2:
        raise InputError("Give two or more result folders to compare.")
    summaries = [read_summary(folder) for folder in folders]
    names = [folder.resolve().name for folder in folders]
    names = names if len(set(names)) == len(names) else list(map(str, folders))
    runs = [_figures(summary) for summary in summaries]
    rows: dict[str, list[float | None]] = {}
    for label in dict.fromkeys(label for run in runs for label in run):
        base, *others = (run.get(label) for run in runs)
        rows[label] = [base]
        for value in others:
            rows[label] += [value, None if value is None or base is None else round(value - base, 6)]
    headers = ["", names[0], *(header for name in names[1:] for header in (name, "change"))]
    return Comparison(headers, rows, _warnings(names, summaries))


def _figures(summary: dict[str, Any]) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    for name, agent in summary["agents"].items():
        figures[with_unit(f"Profit of {name}", "money", summary)] = agent["profit"]
        figures |= {
            with_unit(f"Share of {m} in {name}", "money", summary): s for m, s in agent.get("shares", {}).items()
        }
    for market, products in summary["prices"].items():
        for product, price in products.items():
            label = f"Mean {market.replace('_', '-')} price of {product}"
            figures[with_unit(label, "money/MWh" if product == "energy" else "money/MW h", summary)] = price["mean"]
    if system := summary.get("system"):
        figures |= system_rows(summary)
        figures |= {
            with_unit(f"Surplus of {party}", "money", summary): amount for party, amount in system["surplus"].items()
        }
        figures |= {f"Generation from {fuel} (MWh)": mwh for fuel, mwh in system["generation_mwh"].items()}
    return figures


def _warnings(names: list[str], summaries: list[dict[str, Any]]) -> list[str]:
    warnings = []
    if len({(summary["time"]["start"], summary["time"]["end"]) for summary in summaries}) > 1:
        warnings.append("The runs cover different times, so their totals are not like for like.")
    if len({summary["currency"] for summary in summaries}) > 1:
        warnings.append("The runs name different currencies, so their money is on separate rows.")
    return warnings + [
        f"{name}: {text}" for name, summary in zip(names, summaries, strict=True) for text in summary["warnings"]
    ]
