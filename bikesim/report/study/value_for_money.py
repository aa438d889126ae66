"""What to pay, in words."""

from collections.abc import Iterator

from bikesim.numerals import counted, number, short_number
from bikesim.report.wording import Sentence, money
from bikesim.scenario.scenario import BASELINE
from bikesim.study.net_benefit import CREWS, TRUCKS, NetBenefits


class Paying(NetBenefits):
    """The same, in words."""

    @property
    def worth(self) -> str:
        """What a failure is counted at, in words."""
        base = self.measured.scenario.base
        ends = base.uncertain.get("planner.trip_value", [base.planner.trip_value])
        return " to ".join(map(self.price, ends))

    def price(self, amount: float) -> str:
        text = number(amount, 2) if round(amount, 2) == amount != int(amount) else ""
        return money(text or short_number(amount), self.measured.scenario.base.currency)

    def total(self, amount: float) -> str:
        return money(number(amount), self.measured.scenario.base.currency)

    def headline(self) -> Sentence:
        best = self.choices[0]
        ways = counted(len(self.choices), "way") + " to pay"
        if best == BASELINE:
            return Sentence(f"The baseline, which pays {self._pays(best)}, comes first of {ways}.")
        if not self.is_ahead(best, BASELINE):
            return Sentence(
                f"None of the {ways} is shown to beat the baseline, allowing for their number."
            )
        return self._about(best, f"comes first of {ways}: it {self._outcome(best)}.")

    def consequences(self) -> Iterator[Sentence]:
        best, lead = self.choices[0], self.lead or BASELINE
        if best == BASELINE or not self.is_ahead(best, BASELINE):
            yield self._about(lead, f"comes nearest: it {self._outcome(lead)}.")
        else:
            yield self._standing(best, self.choices[1])
        yield Sentence(
            "The net benefit counts each failure spared (a rejection or a full-dock arrival) at an "
            f"assumed {self.worth}, less the money spent."
        )
        if ends := self.could_be(lead):
            low, high = map(self.total, ends)
            yield Sentence(f"Given the doubt about riders, it could be from {low} to {high}.")
        vehicles = [name for name, kind in self.kinds.items() if kind in (CREWS, TRUCKS)]
        if vehicles:
            name = max(vehicles, key=lambda name: self.net[name].mean())
            opening = f"The best change to the {self.kinds[name].lower()} ("
            yield Sentence(opening, name, f") {self._outcome(name)}.")

    def _standing(self, best: str, second: str) -> Sentence:
        if second == BASELINE:
            return Sentence(f"The baseline, which pays {self._pays(second)}, comes next.")
        if len(self.net) == 1:
            return self._about(second, "comes next, and one replication cannot tell them apart.")
        gap = self._estimate(best, second)
        if self.is_ahead(best, second):
            return self._about(second, f"comes next, with less by {gap}.")
        return self._about(second, f"may do as well: the lead of {gap} may be chance.")

    def _about(self, variant: str, predicate: str) -> Sentence:
        return Sentence(f"Paying {self._pays(variant)} (", variant, f") {predicate}")

    def _pays(self, variant: str) -> str:
        low, *others = map(self.price, self.prices(variant))
        return f"{low} to {others[-1]}, chosen offer by offer" if others else f"{low} an offer"

    def _outcome(self, variant: str) -> str:
        spared, cost = self.spared[variant].mean(), self.cost[variant].mean()
        does = f"{'spares' if spared >= 0 else 'adds'} {counted(abs(spared), 'failure')}"
        return (
            f"{does} in {counted(self.measured.days[variant], 'day')} and "
            f"{'costs' if cost >= 0 else 'saves'} {self.total(abs(cost))}, for a net benefit of "
            f"{self._estimate(variant)}"
        )

    def _estimate(self, variant: str, over: str = BASELINE) -> str:
        mean, low, high = map(self.total, self.benefit(variant, over))
        doubt = f"95% interval: {low} to {high}" if len(self.net) > 1 else "one replication"
        return f"{mean} ({doubt})"
