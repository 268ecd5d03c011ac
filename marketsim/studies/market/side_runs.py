"""A run of the market that is made only to be compared with: a base case, a yardstick, or a group's value."""

from marketsim.market.books import Books
from marketsim.market.scenario import MarketScenario
from marketsim.results.rows import Tables
from marketsim.runtime.job import Job
from marketsim.studies.market.checks import check_payments
from marketsim.studies.market.simulation import simulate


def side_run(scenario: MarketScenario, job: Job) -> tuple[Books, Tables]:
    """Its payments are checked, but coalitions' profits are not shared out."""
    books = simulate(scenario, job, with_shares=False)
    tables = books.recorder.frames(scenario.clock.timezone)
    books.checks["payments"] = check_payments(tables["ledger"])
    return books, tables
