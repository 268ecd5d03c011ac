"""Generation stacks, which a market and a plan draw alike."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from marketsim.report.colours import GREY, INK, PINK, RED, faint, fuel_colours
from marketsim.report.style import Canvas

_MOST_FUELS = 9
_NOTHING = 1e-6


class Layer(NamedTuple):
    values: pd.Series
    name: str
    colour: str
    side: str = "supply"


def fuel_layers(by_fuel: pd.DataFrame, colours: Mapping[str, str]) -> list[Layer]:
    """Each fuel that has any, with the steadiest at the bottom. The smallest are joined if there are too many."""
    totals = by_fuel.sum().pipe(lambda total: total[total > _NOTHING]).sort_values(ascending=False)
    kept, rest = totals.index[:_MOST_FUELS], totals.index[_MOST_FUELS:]
    steadiest_first = sorted(kept, key=lambda fuel: by_fuel[fuel].std(ddof=0) / by_fuel[fuel].mean())
    layers = [Layer(by_fuel[fuel], fuel, colours[fuel]) for fuel in steadiest_first]
    return [*layers, Layer(by_fuel[rest].sum(axis=1), "all others", GREY)] if len(rest) else layers


def colours_by_output(output: Mapping[str, float]) -> dict[str, str]:
    """Of two fuels of one kind, the larger gets the kind's colour."""
    return fuel_colours(sorted(output, key=lambda fuel: -output[fuel]))


def other_layers(discharge_mw: pd.Series, charge_mw: pd.Series, unserved_mw: pd.Series) -> list[Layer]:
    layers = [
        Layer(discharge_mw, "storage discharging", PINK),
        Layer(-charge_mw, "storage charging", faint(PINK, 0.45), "demand"),
        Layer(unserved_mw, "unserved", RED),
    ]
    return [layer for layer in layers if layer.values.abs().max() > _NOTHING]


def stack_figure(canvas: Canvas, y_title: str, layers: list[Layer], height: int = 270) -> go.Figure:
    traces = [canvas.layer(values, name, colour, side=side) for values, name, colour, side in layers]
    return canvas.figure(y_title, height=height, daily=True).add_traces(traces)


def generation_figure(canvas: Canvas, layers: list[Layer], load_mw: pd.Series) -> go.Figure:
    return stack_figure(canvas, "Power (MW)", layers, 400).add_trace(canvas.line(load_mw, "load", INK, daily=True))
