"""Checks on a plan, by arithmetic that is apart from the solver."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from marketsim.assets.audit import Violation
from marketsim.assets.generator import available_mw
from marketsim.assets.network import Network
from marketsim.results.result import passed
from marketsim.studies.expansion.accounts import PlanAccounts
from marketsim.studies.expansion.assets.audit import audit_generators, audit_machines, audit_reservoir
from marketsim.studies.expansion.case import CARBON_CAP
from marketsim.studies.expansion.plan import Plan


def audit(accounts: PlanAccounts) -> dict[str, float]:
    """The largest violation of each kind of check. One that rounding cannot explain stops the run."""
    plan, case = accounts.plan, accounts.plan.case
    peak_mw = float(np.abs(case.load_mw).sum(axis=0).max())
    largest = max([peak_mw, *(size for sizes in plan.built.values() for size in sizes.values())])
    kinds: dict[str, tuple[Iterable[Violation], float]] = {
        "power_balance": (_balance(accounts), peak_mw),
        "generator_limits": (_generators(plan), largest),
        "storage_limits": (_storage(plan), largest),
        "network": (_network(plan), peak_mw),
        "sizes": (_sizes(plan), largest),
        "policy": (_policy(accounts), max([accounts.load_mwh, *case.allowances.values()])),
        "cost": (_cost(accounts), sum(map(abs, accounts.costs.values())) + (case.grid.value_of_lost_load or 0)),
    }
    checks: dict[str, float] = {}
    for kind, (violations, size) in kinds.items():
        for rule, violation in violations:
            worst = passed(rule, float(np.max(violation, initial=0)), 1e-5 + 1e-6 * size)
            checks[kind] = max(worst, checks.get(kind, 0))
    return checks


def _balance(accounts: PlanAccounts) -> Iterator[Violation]:
    plan, case = accounts.plan, accounts.plan.case
    node_of, left_mw = case.network.node_of, plan.unserved_mw - plan.dumped_mw - case.load_mw
    for run in plan.fleet:
        left_mw[node_of[run.unit.bus or ""]] += run.output_mw
    for part in plan.stores:
        left_mw[node_of[part.store.bus or ""]] += part.discharge_mw - part.charge_mw
    for branch in (*case.grid.lines, *case.corridors, *case.grid.links):
        left_mw[node_of[branch.from_bus]] -= plan.flows_mw[branch.name or ""]
        left_mw[node_of[branch.to_bus]] += plan.flows_mw[branch.name or ""]
    yield "the balance of supply and load", np.abs(left_mw)
    share = case.operation.max_unserved_share if case.grid.value_of_lost_load else 0
    yield "the most load that may go unserved", plan.unserved_mw - share * np.maximum(case.load_mw, 0)
    if margin := case.operation.reserve_margin:
        firm_mw = plan.shortage_mw * (margin.shortage_price is not None)
        firm_mw += sum(
            r.count * available_mw(r.unit, case.span) if r.firm_mw is None else r.firm_mw for r in plan.fleet
        )
        firm_mw += sum(store.discharge_mw - store.charge_mw + store.held_mw for store in plan.stores)
        needed_mw = (1 + margin.load_share) * case.load_mw.sum(axis=0) + margin.renewable_share * accounts.variable_mw
        yield "the reserve margin", needed_mw - firm_mw


def _generators(plan: Plan) -> Iterator[Violation]:
    for run in plan.fleet:
        for rule, violation in audit_generators(run, plan.case.periods, plan.case.is_integer):
            yield f"{rule} of '{run.names[0]}'", violation


def _storage(plan: Plan) -> Iterator[Violation]:
    periods, is_integer = plan.case.periods, plan.case.is_integer
    rated = [(run, run.store.ratings(plan.built, periods)) for run in plan.stores]
    for run, ratings in rated:
        violations = list(audit_machines(run, ratings, run.store.unit_groups(plan.built), is_integer))
        if run.level_mwh is not None:
            users = [user for user in rated if user[0].store.reservoir == run.store.name]
            violations += audit_reservoir(run.level_mwh, ratings, users, periods, is_integer)
        yield from ((f"{rule} of '{run.store.name}'", violation) for rule, violation in violations)


def _network(plan: Plan) -> Iterator[Violation]:
    """The grid is drawn up afresh, with the new circuits as ordinary lines."""
    case, counts = plan.case, {line.name: round(plan.built[line.name or ""]["count"]) for line in plan.case.corridors}
    lines = [*case.grid.lines, *(line.as_line(counts[line.name]) for line in case.corridors if counts[line.name])]
    if lines:
        network = Network(replace(case.grid, lines=lines))
        flows_mw = np.array([plan.flows_mw[line.name or ""] for line in lines])
        yield "line limits", np.abs(flows_mw) - network.line_limits_mw[:, None]
        yield "the flows around each loop", np.abs(network.loop_errors_mw(flows_mw))
    for name, count in counts.items():
        yield f"'{name}', which carries nothing unless it is built", np.abs(plan.flows_mw[name or ""]) * (count == 0)
    for link in case.grid.links:
        highest, flow_mw = np.inf if link.limit_mw is None else link.limit_mw, plan.flows_mw[link.name or ""]
        lowest = -highest if link.min_mw is None else link.min_mw
        yield f"the limits of link '{link.name}'", np.maximum(flow_mw - highest, lowest - flow_mw)


def _sizes(plan: Plan) -> Iterator[Violation]:
    case, violations = plan.case, {}
    for _, name, candidate in case.candidates.each():
        sizes = plan.built[name]
        violations[name] = [sizes[key] - part.most for key, part in candidate.sizings.items() if part.most is not None]
        violations[name].append(abs(sizes.get("count", 0) - round(sizes.get("count", 0))))
    for store in case.candidates.stores:
        (_, power_mw), energy_mwh = store.powers_mw(plan.built[store.name]), plan.built[store.name].get("energy_mwh", 0)
        violations[store.name].append(store.min_duration_hours * power_mw - energy_mwh)
        violations[store.name] += [energy_mwh - store.max_duration_hours * power_mw] if store.max_duration_hours else []
    for site in case.candidates.pumped_hydro:
        count, power_mw = plan.built[site.name]["count"], plan.built[site.name]["power_mw"]
        violations[site.name] += [site.min_unit_mw * count - power_mw, power_mw - site.max_unit_mw * count]
    yield from ((f"the size of '{name}'", np.array(found)) for name, found in violations.items())


def _policy(accounts: PlanAccounts) -> Iterator[Violation]:
    case = accounts.plan.case
    for target, violation in accounts.violations.items():
        if target not in case.steering and (target != CARBON_CAP or case.policy.carbon_excess_price is None):
            yield f"the {target.replace('_', ' ')}", np.array(violation)


def _cost(accounts: PlanAccounts) -> Iterator[Violation]:
    steered = sum(price * accounts.violations[target] for target, price in accounts.plan.case.steering.items())
    yield "its cost against the solver's", np.array(abs(accounts.total + steered - accounts.plan.objective))
