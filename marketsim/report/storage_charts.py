"""Charts of what the storage agents earned and did."""

from collections.abc import Iterator

import pandas as pd

from marketsim.report.style import GREY, INK, PALETTE, Canvas, Chart, milliseconds, plain
from marketsim.results.tables import DAY_AHEAD


def revenue_chart(canvas: Canvas) -> Chart:
    agents = canvas.summary["agents"]
    names = [plain(name) for name in agents]
    figure = canvas.figure("", canvas.label("Revenue and cost", "money"), height=150 + 42 * len(names))
    for product, colour in canvas.product_colours.items():
        amounts = [agent["revenue"].get(product, 0) for agent in agents.values()]
        if any(amounts):
            figure.add_bar(y=names, x=amounts, name=plain(product), marker_color=colour, orientation="h")
    figure.add_bar(
        y=names, x=[-a["costs"] for a in agents.values()], name="own costs", marker_color=GREY, orientation="h"
    )
    marker = {"color": INK, "symbol": "diamond", "size": 11, "line": {"color": "white", "width": 1}}
    figure.add_scatter(y=names, x=[a["profit"] for a in agents.values()], name="profit", mode="markers", marker=marker)
    figure.update_layout(barmode="relative", yaxis={"type": "category", "autorange": "reversed", "showgrid": False})
    return Chart("Revenue by product", "Energy is sales less purchases. A service includes its called energy.", figure)


def shares_chart(canvas: Canvas, name: str) -> Chart:
    agent = canvas.summary["agents"][name]
    members = [plain(member) for member in agent["shares"]]
    figure = canvas.figure(canvas.label("Profit", "money"), "")
    bars = [("alone", "going alone", GREY), ("shapley", "Shapley value", PALETTE[0])]
    if max(map(abs, agent["adjustment"].values())) > 1e-3 * abs(agent["profit"]):
        bars.append(("shares", "share of settled profit", PALETTE[2]))
    for key, label, colour in bars:
        figure.add_bar(x=members, y=list(agent[key].values()), name=label, marker_color=colour)
    figure.update_layout(xaxis={"type": "category", "showgrid": False})
    caption = (
        "Going alone and the Shapley value both assume hindsight, at the settled prices, so they compare like with "
        "like. The adjustment spreads what the coalition really earned above or below that."
    )
    return Chart(f"Shares in {name}", caption, figure)


def dispatch_chart(canvas: Canvas) -> Chart:
    power = canvas.rows("schedules", quantity="net_mw").groupby(["agent", "time"], observed=True)["value"].sum()
    figure = canvas.figure("Power into the grid (MW)")
    for name, colour in canvas.agent_colours.items():
        figure.add_trace(canvas.line(power[name], name, colour))
    return Chart("Dispatch", "Above zero an agent sells, and below it buys. Called services are included.", figure)


def levels_chart(canvas: Canvas) -> Chart:
    schedules, figure = canvas.rows("schedules"), canvas.figure("Level (% of the highest allowed)")
    levels = schedules[schedules["quantity"].isin(["level_mwh", "level_kg"])].set_index("time")
    by_member = levels.groupby(["agent", "member"], observed=True)["value"]
    for name, agent in canvas.summary["agents"].items():
        dashes = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
        for position, (member, store) in enumerate(agent["stores"].items()):
            level = by_member.get_group((name, member))
            times = level.index[:1].append(level.index + canvas.step())
            percent = 100 * pd.Series([store["initial"], *level]).to_numpy() / (store["highest"] or 1)
            line = {"color": canvas.agent_colours[name], "width": 1.4, "dash": dashes[position % len(dashes)]}
            label = name if len(agent["stores"]) == 1 else f"{name}: {member}"
            figure.add_scatter(x=milliseconds(times), y=percent, name=plain(label), mode="lines", line=line)
    return Chart("Levels", "Stored energy, or hydrogen in the tank.", figure)


def services_chart(canvas: Canvas) -> Iterator[Chart]:
    awards = canvas.rows("awards", DAY_AHEAD)
    awards = awards[(awards["product"] != "energy") & awards["agent"].isin(list(canvas.summary["agents"]))]
    if len(awards):
        steps = canvas.rows("prices", DAY_AHEAD)["time"].unique()
        figure = canvas.figure("Awarded to storage (MW)")
        for product, rows in awards.groupby("product", observed=True):
            mw = rows.groupby("time")["mw"].sum().reindex(steps, fill_value=0)
            colour = canvas.product_colours[product]
            figure.add_trace(
                canvas.line(mw, product, colour, DAY_AHEAD, stackgroup="all", fillcolor=colour, line={"width": 0})
            )
        yield Chart("Services", "Day-ahead awards to all storage agents together.", figure)
