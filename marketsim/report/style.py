"""What all charts share: colours, layout and the time axis."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.report.numbers import with_unit
from marketsim.results.result import Result
from marketsim.results.tables import DAY_AHEAD, REAL_TIME

PALETTE = ("#2a6fbb", "#e08214", "#1b9e77", "#c2457a", "#7a5fc0", "#8c6d31", "#2bb0c9", "#d1493b", "#7fa31c", "#5b6b7b")
GREY, INK = "#9aa5b1", "#1f2933"
_FUEL_COLOURS = {
    "coal": "#52525b",
    "gas": "#e08214",
    "ng": "#e08214",
    "oil": "#8c510a",
    "nuclear": "#8e6bbf",
    "hydro": "#3b82c4",
    "wind": "#5ab4ac",
    "solar": "#f2c230",
}
_MOST_POINTS = 9000


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    figure: go.Figure


def plain(text: str) -> str:
    """Plotly reads a few HTML tags and its own placeholders in labels. Users' text must stay text."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def colours(names: Iterable[str]) -> dict[str, str]:
    return {name: PALETTE[position % len(PALETTE)] for position, name in enumerate(dict.fromkeys(names))}


def fuel_colours(fuels: Iterable[str]) -> dict[str, str]:
    known = {fuel: _FUEL_COLOURS[fuel.lower()] for fuel in fuels if fuel.lower() in _FUEL_COLOURS}
    others = [fuel for fuel in fuels if fuel not in known]
    return known | {fuel: PALETTE[(2 + position) % len(PALETTE)] for position, fuel in enumerate(others)}


class Canvas:
    """A result, with one colour for each agent and product throughout its charts."""

    def __init__(self, result: Result) -> None:
        self.result, self.summary = result, result.summary
        agents = self.summary["agents"]
        self.agent_colours = colours(agents)
        self.product_colours = colours(["energy", *self.summary["prices"][DAY_AHEAD], "hydrogen"])
        self.has_real_time = self.summary["time"]["real_time_step_minutes"] is not None
        self.final_market = REAL_TIME if self.has_real_time else DAY_AHEAD

    def rows(self, table: str, market: str | None = None, **labels: str) -> pd.DataFrame:
        """A table's rows in one market; by default the last one held, which is what really happened."""
        frame = self.result.tables[table]
        is_kept = frame["market"] == (market or self.final_market)
        for column, label in labels.items():
            is_kept &= frame[column] == label
        return frame[is_kept]

    def step(self, market: str | None = None) -> pd.Timedelta:
        key = "real_time_step_minutes" if (market or self.final_market) == REAL_TIME else "step_minutes"
        return pd.Timedelta(minutes=self.summary["time"][key])

    def label(self, text: str, unit: str) -> str:
        return plain(with_unit(text, unit, self.summary))

    def figure(self, y_title: str, x_title: str | None = None, height: int = 330) -> go.Figure:
        """Empty axes. Without `x_title` the horizontal one is time."""
        axis = {"gridcolor": "#e9edf1", "zerolinecolor": "#c3cbd3", "automargin": True}
        across = {"title": x_title} if x_title is not None else self._time_axis()
        return go.Figure(
            layout={
                "template": "none",
                "height": height,
                "margin": {"l": 70, "r": 20, "t": 30, "b": 45},
                "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
                "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
                "showlegend": True,
                "hovermode": "x unified" if x_title is None else "closest",
                "xaxis": axis | across,
                "yaxis": axis | {"title": y_title, "hoverformat": ",.2f"},
            }
        )

    def _time_axis(self) -> dict[str, Any]:
        return {"type": "date", "title": plain(f"Time ({self.summary['time']['timezone']})")}

    def line(self, values: pd.Series, name: str, colour: str, market: str | None = None, **style: Any) -> go.Scatter:
        """Values that hold through each step. Very long series are shown as means, and their name says so."""
        step = self.step(market)
        for longer, words in ((pd.Timedelta(hours=1), "hourly"), (pd.Timedelta(hours=24), "24-hour")):
            if len(values) > _MOST_POINTS and step < longer:
                values, step, shown = values.resample(longer, origin="start").mean(), longer, f" ({words} means)"
                name = name.removesuffix(" (hourly means)") + shown
        times = values.index.append(values.index[-1:] + step)
        line = {"color": colour, "width": 1.4, "shape": "hv"} | style.pop("line", {})
        y = np.append(values, values.iloc[-1])
        return go.Scatter(x=milliseconds(times), y=y, name=plain(name), mode="lines", line=line, **style)


def milliseconds(times: pd.DatetimeIndex) -> Any:
    """Local clock time, which is how Plotly wants it."""
    return times.tz_localize(None).as_unit("ms").asi8.astype(float)
