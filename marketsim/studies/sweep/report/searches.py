"""What a search came to, in words."""

from collections.abc import Iterator

from marketsim.report.numbers import listed
from marketsim.results.figures import Figures
from marketsim.studies.sweep.report.labels import DIGITS, figure_text, quantity, value_text
from marketsim.studies.sweep.report.names import words

_MOST_NAMED = 6
_VERDICTS = {"crossing": "", "jump": "jumps past the target", "flat": "flat stretch", "hidden": "not located"}


def is_plain(search: Figures) -> bool:
    """Whether the result passes smoothly through the target, at one place that the runs' gaps do not blur."""
    return [crossing["kind"] for crossing in search["crossings"]] == ["crossing"] and not search.get("within_gap")


def verdict(searches: list[Figures]) -> str:
    """A word or two for a table."""
    blurred = ["within the gap" for search in searches if search.get("within_gap")]
    return ", ".join(dict.fromkeys(filter(None, [*map(_verdict, searches), *blurred])))


def _verdict(search: Figures) -> str:
    kinds = [crossing["kind"] for crossing in search["crossings"]]
    if len(kinds) == 1:
        return _VERDICTS[kinds[0]]
    return "several crossings" if kinds else "no result" if search["lowest"] is None else "no crossing"


class Wording:
    def __init__(self, summary: Figures) -> None:
        self._summary, self._find = summary, summary["find"]
        self.key, self.result = words(self._find["vary"], summary), words(self._find["until"], summary)
        self.target = quantity(self._find["equals"], self._find["until"], summary, digits=10)

    def statement(self, search: Figures) -> str:
        if not (stretch := search.get("within_gap")):
            return self._crossings(search)
        return (
            f"{self._crossings(search)} But with the {self.key} {self._span(*stretch)}, the {self.result} is nearer "
            "to the target than the runs' gaps, so the answer may lie anywhere there."
        )

    def _crossings(self, search: Figures) -> str:
        crossings = search["crossings"]
        if len(crossings) < 2:
            return self._one_crossing(crossings[0]) if crossings else self._no_crossing(search)
        places = [_place(crossing) for crossing in crossings[:_MOST_NAMED]] + ["more"] * (len(crossings) > _MOST_NAMED)
        return (
            f"The {self.result} meets or passes {self.target} in {len(crossings)} places: where the {self.key} is "
            f"{listed(places)}. The lowest that was located is reported."
        )

    def warnings(self, searches: list[Figures]) -> Iterator[str]:
        """Whatever makes a point's answer less than one plain crossing."""
        if unplain := [search for search in searches if not is_plain(search)]:
            seeds = f"With {len(unplain)} of {len(searches)} seeds, such as seed {unplain[0]['seed']}: "
            yield seeds * (len(searches) > 1) + self.statement(unplain[0])
        if blank := sum(search["without_result"] for search in searches if search["lowest"] is not None):
            yield f"The {self.result} has no value in {blank:,} of the runs, so a crossing there would go unseen."

    def _span(self, low: float, high: float, of: str = "vary") -> str:
        name = self._find[of]
        return f"from {figure_text(low, name, self._summary)} to {quantity(high, name, self._summary)}"

    def _no_crossing(self, search: Figures) -> str:
        span, lowest, highest = self._span(*self._find["between"]), search["lowest"], search["highest"]
        if lowest is None:
            return f"Nothing was found: the {self.result} has no value at any {self.key} that was tried, {span}."
        side = "above" if lowest > self._find["equals"] else "below"
        level = figure_text(lowest, self._find["until"], self._summary)
        values = f"at {level}" if lowest == highest else self._span(lowest, highest, "until")
        return (
            f"The range holds no crossing. With the {self.key} {span}, the {self.result} stays {side} {self.target}, "
            f"{values}. Try a wider sweep.find.between."
        )

    def _one_crossing(self, crossing: Figures) -> str:
        kind, span = crossing["kind"], self._span(*crossing["between"])
        if kind == "hidden":
            return f"The {self.result} passes {self.target} with the {self.key} {span}, where no run gave a value."
        if crossing["value"] is None:
            return f"The {self.result} is {self.target} at every {self.key} tried, {span}. No one value is the answer."
        value = quantity(crossing["value"], self._find["vary"], self._summary)
        if kind == "flat":
            edge = f"Its edge, {value}, is reported."
            return f"The {self.result} stays at {self.target} with the {self.key} {span}. {edge}"
        if kind == "jump":
            jump = self._span(crossing["results"][0], crossing["results"][1], "until")
            return f"The {self.result} jumps past {self.target}, {jump}, as the {self.key} reaches {value}."
        return f"The {self.result} reaches {self.target} when the {self.key} is {value}."


def _place(crossing: Figures) -> str:
    if crossing["kind"] in ("flat", "hidden"):
        return " to ".join(value_text(end, DIGITS) for end in crossing["between"])
    return value_text(crossing["value"], DIGITS) + " (a jump)" * (crossing["kind"] == "jump")
