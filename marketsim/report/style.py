"""What all charts share: layout, labels and the time axis."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from textwrap import wrap
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.report.colours import INK, SLATE
from marketsim.report.numbers import unit_text, with_unit
from marketsim.results.result import Result

MOST_POINTS = 9000
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(hours=24)
_LONG_RUN = 32 * DAY
_LONGEST_LABEL = 40
_CAPTION_WIDTH = 100


@dataclass(frozen=True)
class Chart:
    name: str
    """Public, so it stays for good. One of a family is `family.member`, such as `dispatch.battery`."""
    title: str
    caption: str
    figure: go.Figure

    def alone(self) -> go.Figure:
        """A copy that carries its own title and caption, which on the page stand above it."""
        figure, lines = go.Figure(self.figure), wrap(self.caption, _CAPTION_WIDTH)
        heading_height = 34 + 17 * len(lines)
        title = {
            "text": _escaped(self.title),
            "subtitle": {"text": "<br>".join(map(_escaped, lines)), "font": {"size": 12, "color": SLATE}},
            "font": {"size": 16, "weight": "bold"},
            **{"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top", "pad": {"t": 10, "l": 10}},
        }
        layout = figure.layout
        return figure.update_layout(
            title=title, height=layout.height + heading_height, margin_t=layout.margin.t + heading_height
        )


def plain(text: str) -> str:
    """A user's text as a label. Plotly reads a few HTML tags and its own placeholders, and it never wraps."""
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL - 13]}\u2026{text[-12:]}"
    return _escaped(text)


def _escaped(text: str) -> str:
    return html.escape(text, quote=False).replace("%{", "%&#123;")


class Canvas:
    """Axes and labels for one result's charts. A time axis needs a summary that has a `time`."""

    def __init__(self, result: Result) -> None:
        self.result, self.summary = result, result.summary

    @cached_property
    def start(self) -> pd.Timestamp:
        return self._local("start")

    @cached_property
    def end(self) -> pd.Timestamp:
        return self._local("end")

    def _local(self, key: str) -> pd.Timestamp:
        return pd.Timestamp(self.summary["time"][key]).tz_convert(ZoneInfo(self.summary["time"]["timezone"]))

    @property
    def is_long(self) -> bool:
        """Whether daily cycles would run together on a chart of the whole run."""
        return self.end - self.start > _LONG_RUN

    def step(self, market: str | None = None) -> pd.Timedelta:
        """A market run has a step for each of its markets. Any other result has one."""
        return pd.Timedelta(minutes=self.summary["time"]["step_minutes"])

    def label(self, text: str, unit: str) -> str:
        return _escaped(with_unit(text, unit, self.summary))

    def unit(self, unit: str) -> str:
        return _escaped(unit_text(unit, self.summary))

    def figure(self, y_title: str, x_title: str | None = None, height: int = 300) -> go.Figure:
        """Empty axes. Without `x_title` the horizontal one is time."""
        x_axis = axis(x_title) if x_title is not None else axis("") | self._time_axis()
        return go.Figure(
            layout={
                "template": "none",
                "height": height,
                "margin": {"l": 75, "r": 85, "t": 30, "b": 45},
                "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
                "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
                "showlegend": True,
                "modebar": {"orientation": "v"},
                "hovermode": "x unified" if x_title is None else "closest",
                "hoverlabel": {"namelength": -1},
                "xaxis": x_axis,
                "yaxis": axis(y_title),
            }
        )

    def bar_figure(self, names: Sequence[str], x_title: str, row_height: int = 36) -> go.Figure:
        """Axes for horizontal bars at `y` = 0, 1 and so on, from the top."""
        figure = self.figure("", x_title, height=100 + row_height * len(names))
        ticks = {"tickvals": list(range(len(names))), "ticktext": [plain(name) for name in names]}
        figure.update_yaxes(**ticks, range=[len(names) - 0.5, -0.5], showgrid=False, zeroline=False, fixedrange=True)
        return figure.update_layout(hovermode="y unified")

    def _time_axis(self) -> dict[str, Any]:
        whole_run = milliseconds(pd.DatetimeIndex([self.start, self.end])).tolist()
        return {"type": "date", "hoverformat": "%a %Y-%m-%d %H:%M", "range": whole_run}

    def line(self, values: pd.Series, name: str, colour: str, market: str | None = None, **style: Any) -> go.Scatter:
        """Values that hold through each step. Very long series are shown as means, and their name says so."""
        step, name = self.step(market), plain(name)
        longer = self.shown_step(market, daily=style.pop("daily", False))
        if longer > step:
            values = values.resample(longer, origin="start").mean()
            name += " (hourly means)" if longer == HOUR else " (daily means)"
        times = values.index.append(pd.DatetimeIndex([self.end]))
        line = {"color": colour, "width": 1.5, "shape": "hv"} | style.pop("line", {})
        y = np.append(values, values.iloc[-1]).round(5)  # Or the axis of a flat line would magnify the solver's noise.
        return go.Scatter(x=milliseconds(times), y=y, name=name, mode="lines", line=line, **style)

    def layer(self, values: pd.Series, name: str, colour: str, market: str | None = None, side: str = "all") -> Any:
        """One layer of a stack. A long run is shown by day."""
        style = {"stackgroup": side, "fillcolor": colour, "line": {"width": 0}, "daily": self.is_long}
        return self.line(values, name, colour, market, **style)

    def shown_step(self, market: str | None = None, *, daily: bool = False) -> pd.Timedelta:
        step = self.step(market)
        choices = [] if daily else [step, max(step, HOUR)]
        return next((choice for choice in choices if (self.end - self.start) / choice <= MOST_POINTS), DAY)


def axis(title: str) -> dict[str, Any]:
    return {
        "title": {"text": title, "font": {"size": 13}, "standoff": 8},
        "gridcolor": "#e9edf1",
        "zerolinecolor": "#b4bec8",
        "ticks": "outside",
        "tickcolor": "white",
        "automargin": True,
        "separatethousands": True,
        "hoverformat": ",.2f",
    }


def milliseconds(times: pd.DatetimeIndex) -> Any:
    """Local clock time, which is how Plotly wants it. When the clocks go back it waits, so that no line folds over."""
    return np.maximum.accumulate(times.tz_localize(None).as_unit("ms").asi8.astype(float))
