"""The search: Levenberg-Marquardt steps on the sum of absolute errors, with slopes from wide differences.

A price is piecewise linear in a markup, and a staircase in a capacity or a share, so a derivative says little. Each
round therefore probes every value over a good part of its range, and the errors' slopes give a linear model. SciPy
minimises that under several dampings, those steps are tried together, and the best trial so far starts the next round.
The probes narrow whenever a round gains little. At their narrowest they widen again, until a whole pass gains little.

A point has one coordinate for each value, from 0 at its lower bound to 1 at its upper.
"""

from typing import Protocol

import numpy as np
from scipy.optimize import minimize

from marketsim.core.base import Array

_WIDEST, _NARROWEST = 0.2, 0.005
_DAMPINGS = (0.001, 0.01, 0.1, 1)
_GAIN_OF_A_PASS, _GAIN_PER_WIDTH = 0.005, 0.25
"""The shares of the objective that a pass, and a round for the width of its probes, must gain to be repeated."""
_SMOOTHING = 0.08
"""The model rounds off the corner of an absolute error over this share of the mean one."""


class OutOfTrials(Exception):
    pass


class Objective(Protocol):
    weights: Array
    """The objective is the sum of the absolute errors, each times its weight."""
    noise: float
    """An error that moves by less has not moved."""

    def errors(self, points: list[Array], purpose: str) -> list[Array | None]:
        """None for a point that fails. Raises `OutOfTrials`, and then tries none of them."""

    def allows(self, point: Array) -> bool:
        """Whether the scenario takes these values together. Asking costs no trial."""


def fewest_trials(values: int) -> int:
    """The start, a probe to each side and at each bound, and the steps."""
    return 1 + 4 * values + len(_DAMPINGS)


class Search:
    def __init__(self, objective: Objective, start: Array, errors: Array) -> None:
        self._objective, self.best, self._errors = objective, start, errors
        self._side, self.stopped_at_limit = 1, False
        self.idle: list[int] = []
        """The values that moved no price when they were last probed widely, even at their bounds."""

    def run(self) -> None:
        try:
            while self._pass():
                pass
        except OutOfTrials:
            self.stopped_at_limit = True

    def _loss(self, errors: Array) -> float:
        return float((self._objective.weights * np.abs(errors)).sum())

    def _has_gained(self, before: float, share: float) -> bool:
        return self._loss(self._errors) < (1 - share) * before

    def _pass(self) -> bool:
        width, at_first = _WIDEST, self._loss(self._errors)
        while width > _NARROWEST:
            before = self._loss(self._errors)
            self._round(width)
            if self._loss(self._errors) <= self._objective.noise:
                return False
            width /= 1 if self._has_gained(before, _GAIN_PER_WIDTH * width) else 2
        return self._has_gained(at_first, _GAIN_OF_A_PASS)

    def _try(self, points: list[Array], purpose: str) -> list[Array | None]:
        found = self._objective.errors(points, purpose)
        for point, errors in zip(points, found, strict=True):
            if errors is not None and self._loss(errors) < self._loss(self._errors) - self._objective.noise:
                self.best, self._errors = point, errors
        return found

    def _round(self, width: float) -> None:
        centre, errors = self.best, self._errors
        slopes, room = self._probe(centre, errors, width)
        if self._loss(errors) > self._objective.noise:
            steps = [self._step(errors, slopes, room, damping / width) for damping in _DAMPINGS]
            self._try([self._allowed(centre, np.clip(centre + step, 0, 1)) for step in steps], "step")
        self._side *= -1

    def _probe(self, centre: Array, errors: Array, width: float) -> tuple[Array, Array]:
        """By value: the errors' slopes, and how far it may fall and rise. A step stops short of a probe that failed."""
        values = range(len(centre))
        seen, room = [{centre[at]: errors} for at in values], np.column_stack([-centre, 1 - centre])

        def probe(moves: list[tuple[int, float]]) -> None:
            points = [_moved(centre, at, to) for at, to in moves]
            for (at, to), found in zip(moves, self._try(points, "probe"), strict=True):
                if found is not None:
                    seen[at][to] = found
                else:
                    side = int(to > centre[at])
                    room[at, side] = min(room[at, side], (to - centre[at]) / 2, key=abs)

        def unmoved() -> list[int]:
            changes = (np.abs(np.array([*own.values()]) - errors).max() for own in seen)
            return [at for at, change in enumerate(changes) if change <= self._objective.noise]

        ahead, behind = (np.clip(centre + sign * self._side * width, 0, 1) for sign in (1, -1))
        if width == _WIDEST:
            probe([*enumerate(ahead), *enumerate(behind)])
            probe([(at, bound) for at in unmoved() for bound in (0.0, 1.0)])
            self.idle = [at for at in unmoved() if len(seen[at]) > 1]
        else:
            has_room = np.abs(ahead - centre) > width / 2
            probe([(at, ahead[at] if has_room[at] else behind[at]) for at in values])
            probe([(at, behind[at]) for at in values if len(seen[at]) == 1])
        slopes = np.array([(own[max(own)] - own[min(own)]) / (max(own) - min(own) or 1) for own in seen])
        slopes[unmoved()] = 0
        return slopes, room

    def _step(self, errors: Array, slopes: Array, room: Array, damping: float) -> Array:
        """min  sum of weight x |error + slopes . step| / present loss + damping x |step|^2 / 2

        It has no unit, so the currency decides nothing. The sums avoid BLAS, whose last digit varies with its threads.
        """
        loss = self._loss(errors)
        weights, corner = self._objective.weights / loss, _SMOOTHING * loss

        def model(step: Array) -> tuple[float, Array]:
            expected = errors + np.einsum("v,ve->e", step, slopes)
            sizes = np.hypot(expected, corner)
            gradient = np.einsum("ve,e->v", slopes, weights * expected / sizes) + damping * step
            return (weights * sizes).sum() + damping * np.square(step).sum() / 2, gradient

        return minimize(model, np.zeros(len(room)), jac=True, bounds=room, method="L-BFGS-B").x

    def _allowed(self, centre: Array, wanted: Array) -> Array:
        """Values may have to keep an order, as the two ends of a range do. Those that can move then do so, since one
        pair at its limit would otherwise hold back all the rest."""
        if self._objective.allows(wanted):
            return wanted
        point = centre
        for at in [*range(len(centre))] * 2:  # One value's move may make room for an earlier one's.
            if point[at] != wanted[at] and self._objective.allows(moved := _moved(point, at, wanted[at])):
                point = moved
        return point


def _moved(point: Array, at: int, to: float) -> Array:
    moved = point.copy()
    moved[at] = to
    return moved
