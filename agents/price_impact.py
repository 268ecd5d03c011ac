"""Revenue when a bidder's own volume moves the price."""

from marketsim.assets.portfolio import PortfolioModel
from marketsim.core.products import ENERGY
from marketsim.market.participant import Curves, ResidualCurve
from marketsim.solver.modelling import Block, Expr, constrain, sub_block, total, variables


def revenue_on_curves(block: Block, assets: PortfolioModel, curves: Curves) -> list[Expr]:
    """Terms of revenue per hour, one for each product and step."""
    volumes = {ENERGY: assets.net_mw, **assets.credited_mw}
    return [
        _revenue(sub_block(block, f"curve_{number}_{step}"), volumes[name][step], curve)
        for number, (name, by_step) in enumerate(curves.items())
        for step, curve in enumerate(by_step)
    ]


def _revenue(block: Block, volume_mw: Expr, curve: ResidualCurve) -> Expr:
    """The whole volume lies on one piece of the curve, and is paid that piece's price.

    sum of chosen = 1;  volume = sum of parts;  lower edge x chosen <= part <= upper edge x chosen
    """
    edges, prices, pieces = curve.edges_mw.tolist(), curve.prices.tolist(), range(len(curve.prices))
    chosen = variables(block, "chosen", len(pieces), 0, 1, integer=True)
    part_mw = variables(block, "part_mw", len(pieces), None, None)
    constrain(block, "one_piece", [total(chosen) == 1, total(part_mw) == volume_mw])
    constrain(block, "above_edge", (part_mw[k] >= edges[k] * chosen[k] for k in pieces))
    constrain(block, "below_edge", (part_mw[k] <= edges[k + 1] * chosen[k] for k in pieces))
    return total(prices[k] * part_mw[k] for k in pieces)
