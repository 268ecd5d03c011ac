"""What the terminal, and a comparison of runs, show of a coalition study."""

from marketsim.report.numbers import with_unit
from marketsim.report.table import Table
from marketsim.results.figures import Figures
from marketsim.studies.coalition.report.tables import modes_table, shares_table
from marketsim.studies.coalition.report.words import mode_name


def coalition_tables(summary: Figures) -> list[Table]:
    return [modes_table(summary), shares_table(summary)]


def compared_figures(summary: Figures) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    for mode, own in summary["modes"].items():
        labelled = {"profit": own["profit"], "gain from joining": own["gain"]}
        labelled |= {"net profit": own["net_profit"]} if "net_profit" in own else {}
        labelled |= {f"share of {name}": member["share"] for name, member in own["members"].items()}
        labelled["largest gain from leaving"] = own["stability"]["gain_from_leaving"]
        figures |= {with_unit(f"{mode_name(mode)}: {label}", "money", summary): n for label, n in labelled.items()}
    return figures
