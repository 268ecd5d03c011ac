"""Tariffs and targets that do not fit the agent that has them."""

from collections.abc import Iterator

from marketsim.core.products import ENERGY, HYDROGEN, OTHER_INCOME, Products
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.keys.tariff import Tariff
from marketsim.inputs.scenario.document import Fault, Key
from marketsim.inputs.scenario.kinds import agent_class
from marketsim.market.keys import MarketStudy
from marketsim.market.policy.storage_levers import rating_mw


def tariff_faults(study: MarketStudy, products: Products) -> Iterator[Fault]:
    for number, agent in enumerate(study.agents):
        at: Key = ("agents", number)
        for key, spec in [(at, agent), *(((*at, "members", n), member) for n, member in enumerate(agent.parts))]:
            if spec.target_return is not None and not spec.outlays():
                yield Fault((*key, "target_return"), "A return needs a capital cost. Add an investment.")
            if spec.tariff is None:
                continue
            if message := _misfit(spec, spec.tariff, is_member=spec is not agent):
                yield Fault((*key, "tariff"), message)
            for name in spec.tariff.contracts_per_mw_year:
                if name in (ENERGY, HYDROGEN, *OTHER_INCOME, *products):
                    message = f"'{name}' already names other revenue. Rename the contract."
                    yield Fault((*key, "tariff", "contracts_per_mw_year", name), message)
            if spec.tariff.is_regulated and spec.bidding.strategy not in (None, *spec.tariff.strategies):
                how = "is dispatched by the operator" if spec.tariff.kind == "lease" else "bids at cost"
                message = f"A plant on a {spec.tariff.kind} tariff {how}. Remove this key, or change the tariff."
                yield Fault((*key, "bidding", "strategy"), message)


def _misfit(agent: AgentSpec, tariff: Tariff, is_member: bool) -> str | None:
    if agent.parts:
        return "A tariff belongs to one plant. Give full_market tariffs to the members instead."
    if tariff.is_regulated and is_member:
        return f"A plant on a {tariff.kind} tariff has no market earnings to share. Make it an agent of its own."
    if tariff.is_regulated and agent_class(agent.kind).asset_type(agent).store.unit != "mwh":
        return f"A {tariff.kind} tariff pays for storing power, and leaves sales from the store out. Use full_market."
    if tariff.contracts_per_mw_year and not rating_mw(agent):
        return "Contracts are paid on the power that a plant can inject, and this one can inject none. Remove them."
    return None
