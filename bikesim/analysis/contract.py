"""Whether a contract was kept, clause by clause and month by month.

This one code judges a city's history and a simulated run. docs/contracts.md states the rules.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bikesim.analysis.record import ServiceRecord
from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.days import DAY_S
from bikesim.city.ids import IdIndex
from bikesim.city.spells import Spells, together
from bikesim.errors import InputError, did_you_mean
from bikesim.scenario.contract import OUT_OF_SERVICE, Clause, ContractSettings

#: A month counts as met only if this share of the clause's time was observed.
LEAST_SEEN = 0.5
#: The words of a scorecard's column `met`.
MET, MISSED, NOT_JUDGED = "yes", "no", "not judged"
_TOLERANCE = 1e-9
_UNSEEN = "too little of its time was observed"


class Breaches(NamedTuple):
    """Outages of one kind that went past a limit, cut to the time that counts."""

    kind: str
    spells: Spells
    month: Ints
    minutes_over: Floats
    fine: Floats
    neighbours: Ints


class Miss(NamedTuple):
    """A target that was missed. `where` names the zone, the station or the day, if there is one."""

    month: int
    where: str
    value: float


@dataclass(frozen=True, eq=False)
class Ruling:
    """What one clause comes to.

    values: by month, the figure to set against the target; NaN where it was not judged.
    fines: by month and station, before any cap. The fine for a share of time is spread over the
        stations by their time out, and that for the fleet evenly.
    unseen_s, passed_s: by month, of the clause's time at the stations that were ever seen in it.
    why_not: why a month was not judged.
    """

    clause: Clause
    values: Floats
    fines: Floats
    unseen_s: Floats
    passed_s: Floats
    breaches: Sequence[Breaches] = ()
    misses: Sequence[Miss] = ()
    why_not: str = field(default=_UNSEEN, kw_only=True)

    @cached_property
    def counts(self) -> Ints:
        """The breaches and misses of each month."""
        months = [np.array([m.month for m in self.misses], int), *(b.month for b in self.breaches)]
        return np.bincount(np.concatenate(months), minlength=len(self.values))


@dataclass(frozen=True, eq=False)
class Judgement:
    """`fines` are by clause, month and station. A cap lowers all that it covers in proportion."""

    rulings: Sequence[Ruling]
    fines: Floats

    def by_station(self, months: Bools) -> dict[str, Floats]:
        """The outages in breach, their minutes past the limit, and all fines, in those months."""
        fines = self.fines[:, months].sum(axis=(0, 1))
        counts, minutes = np.zeros((2, len(fines)))
        for each in (each for ruling in self.rulings for each in ruling.breaches):
            counted = months[each.month]
            np.add.at(counts, each.spells.station[counted], 1)
            np.add.at(minutes, each.spells.station[counted], each.minutes_over[counted])
        return {"breaches": counts, "breach_minutes": minutes, "fines": fines}

    def scores(self) -> Floats:
        """By month and clause: the value, the breaches and the fines; NaN where not judged."""
        values = np.array([ruling.values for ruling in self.rulings])
        scores = np.array([values, [each.counts for each in self.rulings], self.fines.sum(axis=2)])
        return np.where(np.isnan(values), np.nan, scores).T


def judge(contract: ContractSettings, record: ServiceRecord) -> Judgement:
    rulings = [_Case(clause, record).ruling() for clause in contract.every_clause]
    fines = np.array([_capped(each.fines[None], each.clause.monthly_cap)[0] for each in rulings])
    return Judgement(rulings, _capped(fines, contract.monthly_cap))


def _capped(fines: Floats, cap: float | None) -> Floats:
    if cap is None:
        return fines
    monthly = fines.sum(axis=(0, 2), keepdims=True)
    return np.asarray(fines * np.divide(cap, monthly, np.ones_like(monthly), where=monthly > cap))


def stations_under(clause: Clause, stations: pd.DataFrame) -> Bools:
    """Those in its zones and those that it names, or else all; less the exempt ones."""
    under = np.full(len(stations), not (clause.zones or clause.stations))
    for zone in clause.zones:
        inside = (stations["zone"].str.strip().str.casefold() == zone.strip().casefold()).to_numpy()
        if not inside.any():
            known = [name for name in stations["zone"].unique() if name]
            raise InputError(
                f'The clause "{clause.name}" names the zone "{zone}", and no station is in such a '
                f"zone. {did_you_mean(zone, known) if known else 'Give a file of zones.'}"
            )
        under |= inside
    under[_rows_named(clause, clause.stations, stations)] = True
    under[_rows_named(clause, clause.exempt_stations, stations)] = False
    if not under.any():
        raise InputError(f'The clause "{clause.name}" exempts every station that it applies to.')
    return under


def _rows_named(clause: Clause, names: Sequence[str], stations: pd.DataFrame) -> list[int]:
    if not names:
        return []
    ids, rows = IdIndex(stations["id"].tolist()), []
    folded = stations["name"].str.strip().str.casefold().to_numpy()
    for name in names:
        row = ids.find(name)
        found = np.flatnonzero(folded == name.strip().casefold()) if row is None else [row]
        if len(found) != 1:
            mend = did_you_mean(name, [*stations["name"], *stations["id"]])
            fault = "is shared by several. Give an id." if len(found) else f"is unknown. {mend}"
            raise InputError(f'In the clause "{clause.name}", the station "{name}" {fault}')
        rows.append(int(found[0]))
    return rows


class _Case:
    """One clause and one record. Arrays of seconds are by month and station."""

    def __init__(self, clause: Clause, record: ServiceRecord) -> None:
        self.clause, self.record, calendar = clause, record, record.calendar
        self.under = stations_under(clause, record.stations)
        self.shape = len(calendar.months), len(record.stations)
        days = (calendar.is_weekend == (clause.days == "weekend")) | (clause.days == "all")
        not_exempt = ~np.isin(calendar.date, np.array(clause.exempt_dates, "M8[D]"))
        self.days = days & not_exempt
        opens = clause.from_hour % 24
        hours = calendar.daily(opens, opens + clause.hours, days)
        #: When the clause applies, cut at the ends of months; and the month of each part.
        self.times, _, self.month = hours.during(calendar.daily(0, 24, not_exempt)).overlaps(
            calendar.month_spells
        )
        self.served_s, self.closed_s, unseen_s = map(self._monthly, record.time_in(self.times))
        is_known = self.served_s + self.closed_s > 0
        self.unseen_s = (unseen_s * is_known).sum(axis=1)
        self.passed_s = (self.served_s + self.closed_s).sum(axis=1) + self.unseen_s
        self.spells = {kind.name: record.outages.get(kind) for kind in clause.kinds}
        #: The time in which a station could have been out.
        self.open_s = self.served_s
        if clause.outage == OUT_OF_SERVICE:
            self.spells, self.open_s = (
                {OUT_OF_SERVICE: record.closed},
                self.served_s + self.closed_s,
            )
        self.is_seen = self.open_s.any(axis=1) & (self.unseen_s <= (1 - LEAST_SEEN) * self.passed_s)
        # A few hours that spill into another month cannot show that a clause was met in it.
        self.has_a_day = (calendar.month_spells.seconds >= DAY_S) | (self.shape[0] == 1)

    def ruling(self) -> Ruling:
        clause = self.clause
        if clause.min_fleet is not None:
            return self._of_fleet()
        recorded = {name: each for name, each in self.spells.items() if each is not None}
        if len(recorded) < len(self.spells):
            return self._not_judged(f"the records do not count {clause.kinds[0].lacks}s")
        return self._of_share(recorded) if clause.over_minutes is None else self._of_limit(recorded)

    def _monthly(self, seconds: Floats) -> Floats:
        sums = np.zeros(self.shape)
        np.add.at(sums, self.month, seconds)
        return sums * self.under

    def _not_judged(self, why: str) -> Ruling:
        values, fines = np.full(self.shape[0], np.nan), np.zeros(self.shape)
        return Ruling(self.clause, values, fines, self.unseen_s, self.passed_s, why_not=why)

    def _of_limit(self, recorded: dict[str, Spells]) -> Ruling:
        longest, fines, found = np.zeros(self.shape[0]), np.zeros(self.shape), []
        for kind, spells in recorded.items():
            parts = self._counted(spells)
            month, minutes = self.record.calendar.month_at(parts.start_s), parts.seconds / 60
            np.maximum.at(longest, month, minutes)
            long = minutes > self.clause.target + _TOLERANCE
            parts, month, over = parts.take(long), month[long], minutes[long] - self.clause.target
            fine = _fine(self.clause, over if self.clause.fine_from == "limit" else minutes[long])
            np.add.at(fines, (month, parts.station), fine)
            neighbours = np.array(list(map(len, self._near)))[parts.station]
            found.append(Breaches(kind, parts, month, over, fine, neighbours))
        # A breach that was seen is one, however much else was not.
        is_judged = (self.is_seen & self.has_a_day) | (longest > self.clause.target)
        values = np.where(is_judged, longest, np.nan)
        return Ruling(self.clause, values, fines, self.unseen_s, self.passed_s, found)

    def _counted(self, spells: Spells) -> Spells:
        """The parts within the clause's times in which the neighbours were out too."""
        parts, _, time = spells.take(self.under[spells.station]).overlaps(self.times)
        if self.clause.neighbours_m or self.clause.nearest:
            # The nearest must be in the same state. Within a distance, any that is no help counts.
            out = spells if self.clause.nearest else together(spells, self.record.closed)
            out, months = out.joined(), self.month[time]
            parts = together(
                *(
                    self._with_neighbours(parts.take(months == month), out, month)
                    for month in range(self.shape[0])
                )
            )
        return parts.joined()

    @cached_property
    def _near(self) -> list[Ints]:
        """For each station, those that may be its neighbours, nearest first."""
        clause, distances = self.clause, self.record.distances
        if not (clause.neighbours_m or clause.nearest):
            return [np.empty(0, np.int64)] * len(distances)
        within_m = np.nextafter(clause.neighbours_m or np.inf, np.inf)
        # Past the stations that are absent in some month, the nearest ones are found for certain.
        absent = (~self.record.served_in_month).sum(axis=1).max()
        most = clause.nearest + absent if clause.nearest else None
        return [distances.neighbours(at, within_m)[0][:most].copy() for at in range(len(distances))]

    def _with_neighbours(self, parts: Spells, out: Spells, month: int) -> Spells:
        """Cut to the nearest neighbour's outages, then to the next one's, and so on."""
        near = self._near
        if count := self.clause.nearest:
            near = [others[self.record.served_in_month[month, others]][:count] for others in near]
        first, others = np.cumsum([0, *map(len, near)]), np.concatenate(near)
        finished, rank = [], 0
        while len(parts.station):
            link = first[parts.station] + rank
            more = link < first[parts.station + 1]
            finished.append(parts.take(~more))
            parts, rank = parts.take(more).during(out, others[link[more]]), rank + 1
        return together(*finished)

    def _of_share(self, recorded: dict[str, Spells]) -> Ruling:
        clause, stations = self.clause, self.record.stations
        if clause.per == "zone" and not stations["zone"][self.under].any():
            return self._not_judged("its stations have no zones")
        out_s = sum(self._monthly(self.record.seconds_in(s, self.times)) for s in recorded.values())
        open_s = np.maximum(self.open_s, out_s)
        values, fines, misses = np.full(self.shape[0], np.nan), np.zeros(self.shape), []
        for where, rows in self._groups():
            own_s, whole_s = np.asarray(out_s)[:, rows], open_s[:, rows].sum(axis=1)
            is_judged = self.is_seen & self.has_a_day & (whole_s > 0)
            percent = 100 * own_s.sum(axis=1) / np.where(is_judged, whole_s, np.nan)
            values = np.fmax(values, percent)
            for month in np.flatnonzero(percent > clause.target + _TOLERANCE).tolist():
                misses.append(Miss(month, where, percent[month]))
                fines[month, rows] = clause.fine_per_event * own_s[month] / own_s[month].sum()
        return Ruling(clause, values, fines, self.unseen_s, self.passed_s, misses=misses)

    def _groups(self) -> Iterator[tuple[str, Ints]]:
        stations, rows = self.record.stations, np.flatnonzero(self.under)
        if self.clause.per == "station":
            yield from zip(stations["name"].to_numpy()[rows], rows[:, None], strict=True)
        elif self.clause.per == "zone":
            zones = stations["zone"].to_numpy()[rows]
            yield from ((zone, rows[zones == zone]) for zone in sorted(set(zones) - {""}))
        else:
            yield "", rows

    def _of_fleet(self) -> Ruling:
        clause, calendar, fleet = self.clause, self.record.calendar, self.record.fleet
        if np.isnan(fleet).all():
            return self._not_judged("the records do not give the fleet day by day")
        values, fines, misses = np.full(self.shape[0], np.nan), np.zeros(self.shape), []
        for month, name in enumerate(calendar.months):
            days = np.flatnonzero(self.days[1:] & (np.array(calendar.month[1:]) == name)) + 1
            known = days[np.isfinite(fleet[days])]
            if not (len(known) and self.has_a_day[month]):
                continue
            is_seen = len(known) >= LEAST_SEEN * len(days)
            if clause.per == "month":
                value = fleet[known].mean()
                missed = [Miss(month, "", value)] if is_seen and value < clause.target else []
            else:
                value, short = fleet[known].min(), known[fleet[known] < clause.target]
                missed = [Miss(month, str(calendar.date[day]), fleet[day]) for day in short]
            values[month] = value if is_seen or missed else np.nan
            if missed:
                served = self.record.served_in_month[month]
                rows = np.flatnonzero(served | ~served.any())
                fines[month, rows] = clause.fine_per_event * len(missed) / len(rows)
            misses += missed
        return Ruling(clause, values, fines, self.unseen_s, self.passed_s, misses=misses)


def _fine(clause: Clause, minutes: Floats) -> Floats:
    whole, begun = np.floor(minutes / 60 + _TOLERANCE), np.ceil(minutes / 60 - _TOLERANCE)
    hourly = clause.fine_per_whole_hour * whole + clause.fine_per_begun_hour * begun
    return np.asarray(clause.fine_per_event + clause.fine_per_minute * minutes + hourly)


def scorecard(contract: ContractSettings, months: Sequence[str], scores: Floats) -> pd.DataFrame:
    """A row for each month and clause. `scores` are a judgement's, for each of several runs.

    A clause is met if it was in every run. Its figures are their means.
    """
    clauses = contract.every_clause
    value, breaches, fines = scores.mean(axis=0).reshape(-1, 3).T
    names = [months, [clause.name for clause in clauses]]
    rows = pd.MultiIndex.from_product(names, names=["month", "clause"]).to_frame(index=False)
    return rows.assign(
        met=np.select([breaches == 0, breaches > 0], [MET, MISSED], NOT_JUDGED),
        value=value,
        target=[clause.target for clause in clauses] * len(months),
        breaches=breaches,
        fines=fines,
    )
