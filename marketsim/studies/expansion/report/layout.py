"""Where to draw each bus. Scenarios give no coordinates, so the places follow from the connections alone."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from marketsim.core.base import Array

_ROUNDS = 150


def places(count: int, edges: Sequence[tuple[int, int]]) -> Array:
    """An x and a y for each bus, so that distances on the page are near to distances in lines.

    Classical scaling gives a start without chance, and stress majorisation then untangles it.
    """
    ends = np.array(edges, dtype=int).reshape(-1, 2)
    graph = sparse.csr_matrix((np.ones(len(ends)), ends.T), shape=(count, count))
    hops = shortest_path(graph, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() * 0.6 + 1  # islands lie beside the rest
    points = _classical_scaling(hops)
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        apart = np.hypot(*(np.subtract.outer(along, along) for along in points.T))
        pull = np.divide(weights * hops, apart, out=np.zeros_like(hops), where=apart > 0)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points.round(3)


def _classical_scaling(hops: Array) -> Array:
    squares = hops**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    sizes, directions = np.linalg.eigh(centred / 2)
    points = directions[:, [-1, -2]] * np.sqrt(np.maximum(sizes[[-1, -2]], 0))
    # Buses with the same neighbours would otherwise start, and stay, on one spot.
    turns = 2.4 * np.arange(len(hops))
    return points + 0.05 * np.column_stack([np.cos(turns), np.sin(turns)])
