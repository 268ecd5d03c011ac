"""The network in a plan: DC flow by bus angles, with circuits that may or may not be built."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

from marketsim.assets.network import BASE_MVA, Network, link_flows
from marketsim.core.base import Array
from marketsim.solver.modelling import Block, Expr, Exprs, constrain, sub_block, total, variables
from marketsim.studies.expansion.candidates import CandidateLine


def widest_angles(network: Network, corridors: Sequence[CandidateLine], most_flow_mw: float) -> Array:
    """For each corridor, in radians, a difference between its ends' angles that no operation needs to pass.

    Where lines join the ends already, it is the shortest path, each line being as long as its angle at full load. If
    not, any chain of new circuits might join them. That crosses each existing island at most once, and takes one
    circuit fewer than there are islands. `most_flow_mw` stands in for a line that has no limit.
    """
    count, limits_mw = len(network.nodes), network.line_limits_mw
    limits_mw = np.where(np.isinf(limits_mw), most_flow_mw, limits_mw)
    lengths = np.full((count, count), np.inf)
    angles = (limits_mw + abs(network.shift_mw)) / abs(network.mw_per_radian)
    for line, angle in zip(network.lines, angles, strict=True):
        ends = network.node_of[line.from_bus], network.node_of[line.to_bus]
        lengths[ends] = min(lengths[ends], max(angle, 1e-7))  # SciPy takes a length of 0 for no line.
    distances, island_of = shortest_path(lengths, directed=False), network.island_of
    pairs = [(network.node_of[corridor.from_bus], network.node_of[corridor.to_bus]) for corridor in corridors]
    crossings: dict[tuple[int, ...], float] = {}
    for (start, end), corridor in zip(pairs, corridors, strict=True):
        if island_of[start] != island_of[end]:
            islands = tuple(sorted((island_of[start], island_of[end])))
            crossings[islands] = max(crossings.get(islands, 0), corridor.limit_mw * corridor.reactance / BASE_MVA)
    joined = {island for islands in crossings for island in islands}
    across = sum(distances[np.ix_(island_of == island, island_of == island)].max() for island in joined)
    across += sum(sorted(crossings.values(), reverse=True)[: len(joined) - 1])
    return np.array([distances[start, end] if island_of[start] == island_of[end] else across for start, end in pairs])


class PlannedGrid:
    """What each node sends into lines, new circuits and links."""

    def __init__(
        self,
        block: Block,
        network: Network,
        corridors: Sequence[CandidateLine],
        circuits: Mapping[str, Exprs],
        widest: Array,
    ) -> None:
        """`circuits` holds, by corridor, whether the first, the second... is built. `widest` is `widest_angles`."""
        self._block, self._network = block, network
        self._angles = self._add_angles(corridors)
        self.flows_mw: dict[str, Expr] = {}
        for number in range(len(network.lines)):
            self._add_line(number)
        for number, corridor in enumerate(corridors):
            inner = sub_block(block, f"corridor_{number}")
            self._add_corridor(inner, corridor, circuits[corridor.name or ""], float(widest[number]))
        for number, link in enumerate(network.links):
            (self.flows_mw[link.name or ""],) = link_flows(block, f"link_mw_{number}", link, 1)
        self.exports: list[Expr] = [0] * len(network.nodes)
        for branch in (*network.lines, *corridors, *network.links):
            for bus, sign in ((branch.from_bus, 1), (branch.to_bus, -1)):
                node = network.node_of[bus]
                self.exports[node] = self.exports[node] + sign * self.flows_mw[branch.name or ""]

    def _add_angles(self, corridors: Sequence[CandidateLine]) -> list[Expr]:
        """In radians x the base power, so that flow = difference / reactance. One node of each island is at 0."""
        network = self._network
        is_joined = np.zeros((len(network.nodes),) * 2)
        for branch in (*network.lines, *corridors):
            is_joined[network.node_of[branch.from_bus], network.node_of[branch.to_bus]] = 1
        references = np.unique(connected_components(is_joined, directed=False)[1], return_index=True)[1]
        return [
            0 if node in references else variables(self._block, f"angle_{node}", 1, None, None)[0]
            for node in range(len(network.nodes))
        ]

    def _driven_mw(self, from_bus: str, to_bus: str, reactance: float) -> Expr:
        node_of = self._network.node_of
        return (1 / reactance) * (self._angles[node_of[from_bus]] - self._angles[node_of[to_bus]])

    def _add_line(self, number: int) -> None:
        """-limit <= (angle difference - shift) / reactance <= limit"""
        line = self._network.lines[number]
        flow_mw = self._driven_mw(line.from_bus, line.to_bus, line.reactance) - float(self._network.shift_mw[number])
        self.flows_mw[line.name or ""] = flow_mw
        if line.limit_mw is not None:
            constrain(self._block, f"limit_{number}", [(-line.limit_mw, flow_mw, line.limit_mw)])

    def _add_corridor(self, block: Block, corridor: CandidateLine, built: Exprs, widest: float) -> None:
        """The convex hull of the choice between 0, 1, 2... circuits, with one flow for each count k:

        |each[k]| <= limit x (exactly k circuits are built)
        |angle difference / reactance - sum of each[k]| <= widest angle / reactance x (none is built)
        flow = sum of k x each[k]
        """
        open_mw = BASE_MVA * widest / corridor.reactance
        limit_mw = min(corridor.limit_mw, open_mw)
        each_mw = variables(block, "each_mw", len(built), -limit_mw, limit_mw)
        unmet_mw = self._driven_mw(corridor.from_bus, corridor.to_bus, corridor.reactance) - total(each_mw)
        exactly = [fewer - more for fewer, more in pairwise([1, *built, 0])]
        bounds = [open_mw * exactly[0], *(limit_mw * chosen for chosen in exactly[1:])]
        rows = (sign * mw <= most for mw, most in zip([unmet_mw, *each_mw], bounds, strict=True) for sign in (1, -1))
        constrain(block, "circuits", rows)
        self.flows_mw[corridor.name or ""] = total(count * mw for count, mw in enumerate(each_mw, start=1))
