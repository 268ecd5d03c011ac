"""A market run's tables with their columns. Every table also starts with `time`."""

from dataclasses import dataclass

DAY_AHEAD = "day_ahead"
REAL_TIME = "real_time"


@dataclass(frozen=True)
class Table:
    labels: tuple[str, ...]
    numbers: tuple[str, ...]


TABLES = {
    "prices": Table(("market", "product", "location"), ("price", "energy_part", "congestion_part", "mileage_pay")),
    "bids": Table(("agent", "stage"), ("round", "cost", "sold_mwh", "bought_mwh", "service_mwh", "weight")),
    "awards": Table(("market", "agent", "member", "product"), ("mw", "up_mw", "down_mw", "credited_mw", "called_mw")),
    "schedules": Table(("market", "agent", "member", "variable"), ("value",)),
    "generation": Table(("market", "agent", "fuel"), ("output_mw", "available_mw", "curtailed_mw", "on", "co2_t")),
    "flows": Table(("market", "branch"), ("flow_mw", "limit_mw", "price_difference")),
    "balance": Table(("market", "product", "location"), ("requirement_mw", "shortage_mw", "dumped_mw")),
    "ledger": Table(("market", "agent", "member", "product", "item", "unit"), ("quantity", "amount")),
    "losing_awards": Table(("agent",), ("loss",)),
    "lost_opportunities": Table(("agent",), ("amount", "bound")),
    "charging_cuts": Table(("agent",), ("mw",)),
    "gaps": Table((), ("cost", "bound")),
    "groups": Table(("agent", "group"), ("value", "bound")),
    "allocation": Table(("agent", "member"), ("alone", "shapley", "adjustment", "share", "error_bound")),
    "solves": Table(("agent", "purpose", "status"), ("gap", "seconds")),
}
