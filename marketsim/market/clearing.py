"""One clearing problem, live in the solver: bids go in, and dispatch and prices come out."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from marketsim.market.balances import Balances
from marketsim.market.participant import Blend, Flex, Position, Profile
from marketsim.market.prices import MarketPrices, Place, mileage_pay
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.linear import Indices
from marketsim.solver.modelling import Exprs
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.program import Program, Rows
from marketsim.solver.searches import Effort
from marketsim.solver.sifting import SiftedProblem
from marketsim.spec.base import Array
from marketsim.spec.clock import Window
from marketsim.spec.market import Market
from marketsim.spec.system import SYSTEM

LAST_MW = 1e-3
"""Prices are read with load and requirements lower by this much, so that a tie gives the cost of the last MW served."""
_WATCH_LINES_FROM = 0.9
_SIFT_FROM_VARIABLES = 15_000
"""A smaller clearing is quicker to solve whole in every round."""


class Clearing:
    def __init__(self, program: Program, balances: Balances, costs: Exprs, window: Window, rules: Market) -> None:
        self.problem = _problem_of(program, balances, rules)
        self.problem.minimise(costs)
        self.balances, self.window, self._rules = balances, window, rules
        self.system = balances.system
        self.energy_rows = np.array([program.rows(family) for family in balances.energy_rows])
        """By node and step."""
        self._service_rows = {need: program.rows(family) for need, family in balances.service_rows.items()}
        self._watched = np.zeros((len(self.system.network.lines), window.steps), dtype=bool)
        self._choice_rows: dict[str, int] = {}
        self.columns: dict[str, dict[Profile, int]] = {}
        """By bidder: the weight of each profile that is still in its bid."""
        self._latest_columns: dict[Profile, int] = {}
        self._priced_rows, self._tie_break = self._lowered_demand()

    # Bids

    def rows_of(self, product: str, place: Place) -> list[Indices]:
        """The rows towards which a service counts, each by step."""
        return [self._service_rows[need] for need in self.system.needs_served_from(product, place)]

    def add_profiles(self, bidder: str, place: Place, profiles: list[Profile]) -> None:
        """Each profile gets a weight, and each bidder's weights add up to 1."""
        if bidder not in self._choice_rows:
            self._choice_rows[bidder] = int(self.problem.add_rows(np.ones(1), sparse.csr_array((1, 1)), np.ones(1))[0])
        entries = np.array([self._entries(profile.position, place) for profile in profiles])
        entries[:, self._choice_rows[bidder]] = 1
        columns = self.problem.add_columns([profile.cost for profile in profiles], sparse.csr_array(entries))
        self.columns.setdefault(bidder, {}).update(zip(profiles, columns.tolist(), strict=True))
        self._latest_columns.update(self.columns[bidder])

    def replace_profiles(self, bidder: str, place: Place, profiles: list[Profile]) -> None:
        self.problem.bound(np.array(list(self.columns.pop(bidder).values()), dtype=np.int32), 0, 0)
        self.add_profiles(bidder, place, profiles)

    def add_flex(self, offers: list[tuple[Place, Flex]]) -> Indices:
        """Real-time offers in a one-step clearing. Each column is the share of an offer that is taken."""
        mw, rows = [flex.mw for _, flex in offers], [self.energy_rows[place.node, 0] for place, _ in offers]
        entries = sparse.csr_array((mw, (range(len(mw)), rows)), shape=(len(mw), len(self.problem.row_lower)))
        costs = [flex.mw * flex.price * self.window.step_hours for _, flex in offers]
        return self.problem.add_columns(costs, entries, upper=1)

    def _entries(self, position: Position, place: Place) -> Array:
        entries = np.zeros(len(self.problem.row_lower))
        entries[self.energy_rows[place.node]] = position.net_mw
        for product, credited_mw in position.credited_mw.items():
            for rows in self.rows_of(product, place):
                entries[rows] = credited_mw
        return np.where(np.abs(entries) > 1e-9, entries, 0)

    def blend(self, bidder: str, solution: Solution) -> Blend:
        weights = {profile: solution.point[column] for profile, column in self.columns[bidder].items()}
        weights = {profile: weight for profile, weight in weights.items() if weight > 1e-12}
        return {profile: weight / sum(weights.values()) for profile, weight in weights.items()}

    # Solving

    def solve(self) -> Solution:
        """The cheapest dispatch with all variables continuous."""
        solution = self.problem.solve()
        while self._watch_lines(solution):
            again = self.problem.solve()
            solution = replace(again, seconds=solution.seconds + again.seconds)
        return solution

    def cost_with(self, bidder: str, profile: Profile) -> float:
        """What the dispatch would cost if a bidder's whole bid were one profile that it has bid before."""
        columns = np.array([*self.columns[bidder].values(), self._latest_columns[profile]], dtype=np.int32)
        with self.problem.bounded(columns[:-1], 0, 0), self.problem.bounded(columns[-1:], 0, 1):
            try:
                return self.solve().objective
            except InfeasibleError:
                return np.inf

    def commit(self, integers: Indices, effort: Effort) -> Solution:
        """The cheapest dispatch with `integers` whole."""
        self._watch_lines(self.solve(), even_if_safe=True)
        seconds = 0.0
        while True:
            found = solve_integer(self.problem, effort, integers, steps=self.window.steps)
            seconds += found.seconds
            if not self._watch_lines(found):
                return replace(found, seconds=seconds)
            # The bound still holds with more limits, so a re-dispatch often saves a second search.
            with (
                self.problem.bounded(integers, found.point[integers], found.point[integers]),
                suppress(InfeasibleError),
            ):
                mended = self.solve()
                if effort.accepts(mended.objective, found.bound) or found.status != "optimal":
                    return replace(mended, bound=found.bound, status=found.status, seconds=seconds + mended.seconds)

    def _watch_lines(self, solution: Solution, even_if_safe: bool = False) -> bool:
        """If a line is overloaded, add the limits of all that are nearly full. Returns whether one was."""
        if not self._watched.size:
            return False
        flows_mw = np.abs(self.balances.network.line_flows_mw(solution.values))
        limits_mw = self.system.network.line_limits_mw[:, None]
        is_overloaded = bool(((flows_mw > limits_mw + 1e-6) & ~self._watched).any())
        if is_overloaded or even_if_safe:
            added = (flows_mw >= _WATCH_LINES_FROM * limits_mw) & ~self._watched
            self._watched |= added
            limits = [self.balances.network.limit(line, step) for line, step in np.argwhere(added).tolist()]
            self.problem.add_constraints(Rows(self.problem.program.symbols, limits))
        return is_overloaded

    # Prices

    def _lowered_demand(self) -> tuple[Indices, Array]:
        has_load = self.system.load_mw(self.window.span) > LAST_MW
        per_node = np.maximum(LAST_MW / np.maximum(has_load.sum(axis=0), 1), 1e-5)
        rows, amounts = [self.energy_rows.ravel()], [-(has_load * per_node).ravel()]
        for need in self.system.requirements.needs:
            rows.append(self._service_rows[need])
            amounts.append(-LAST_MW * (self.system.requirements.requirement_mw(need, self.window.span) > LAST_MW))
        return np.concatenate(rows), np.concatenate(amounts)

    def solve_for_prices(self) -> Solution:
        """A solution whose duals follow the tie rule. Its quantities are off by `LAST_MW`, so do not settle them."""
        with self.problem.shifted(self._priced_rows, self._tie_break), suppress(InfeasibleError):
            solution = self.solve()
            lowered_mw = -self._tie_break[: self.energy_rows.size].reshape(self.energy_rows.shape)
            dumped_mw = solution.values(self.balances.dumped_mw).reshape(lowered_mw.shape).sum(axis=0)
            # Where nothing can back down there is no last MW, and the next one sets the price instead.
            # A store may gather several steps' last MW into one, and they then share its price.
            is_slight = dumped_mw < 1.01 * lowered_mw.sum()
            is_stuck = is_slight & (dumped_mw > 1e-9)
            if not is_stuck.any():
                return solution
            lowest = solution.duals[self.energy_rows].min(axis=0)
            is_stuck |= is_slight & np.isclose(lowest, lowest[is_stuck].min())
            with self.problem.shifted(self.energy_rows.ravel(), (2 * is_stuck * lowered_mw).ravel()):
                return self.solve()
        return self.solve()

    def marginal_price(self, solution: Solution, rows: Indices) -> Array:
        """Duals are per MW in a step of the minimised cost; prices are per MWh, or per MW per hour."""
        return solution.duals[rows] / self.window.step_hours

    def capped(self, energy_prices: Array) -> Array:
        floor, cap = self._rules.price_floor, self._rules.price_cap
        return np.clip(energy_prices, -np.inf if floor is None else floor, np.inf if cap is None else cap)

    def prices(self, solution: Solution, *, provisional: bool = False) -> MarketPrices:
        """Provisional prices leave out the mileage pay of cleared products. It is the same for every credited MW,
        so it cannot change who should provide them, and would only draw offers beyond the requirement."""
        span, products = self.window.span, self.system.products
        capacity = {name: {SYSTEM: p.price.over(span)} if p.price else {} for name, p in products.items()}
        for name, location in self.system.requirements.needs:
            own = np.maximum(self.marginal_price(solution, self._service_rows[name, location]), 0)
            capacity[name][location] = _tidy(own + capacity[name].get(SYSTEM, 0))
        mileage = {name: mileage_pay(p, span) * (not (provisional and p.is_cleared)) for name, p in products.items()}
        energy = _tidy(self.capped(self.marginal_price(solution, self.energy_rows)))
        return MarketPrices(energy, capacity, mileage, counts_all_calls=provisional)


def _problem_of(program: Program, balances: Balances, rules: Market) -> Problem:
    """Only the balances join one generator to another, and a node's balance says what it exports."""
    # A search for whole units starts from the whole problem's basis, and catching that up costs what sifting saves.
    if rules.commitment == "integer" or len(program.symbols.variables) < _SIFT_FROM_VARIABLES:
        return Problem(program)
    exports = balances.network.export_mw
    joining = [*balances.energy_rows, *balances.service_rows.values(), *balances.network.island_rows]
    return SiftedProblem(program, joining, [(balances.energy_rows[node], mw) for node, mw in exports.items()])


def _tidy(prices: Array) -> Array:
    """Without the solver's rounding noise, and without negative zeros."""
    return np.round(prices, 8) + 0.0
