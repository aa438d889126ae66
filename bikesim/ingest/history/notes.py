"""What an import says of a history: what was read, and what was decided."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from bikesim.city.days import HOUR_S
from bikesim.city.local_time import LocalTime
from bikesim.city.outage_kinds import EITHER, NO_EBIKE
from bikesim.city.service import MAYBE_SHUT_MINUTES, Service, hour_columns
from bikesim.files.numbers import flag_from_text
from bikesim.ingest.history.archive import Archive
from bikesim.ingest.history.coverage import Coverage, Stretch
from bikesim.ingest.history.joining import Joined
from bikesim.ingest.history.survey import Survey
from bikesim.ingest.remarks import some
from bikesim.messages import Message, option, remedy


def notes_on_reading(
    archive: Archive, survey: Survey, coverage: Coverage, found_utc: Sequence[str]
) -> Iterator[str]:
    polled = {holding.polled for holding in coverage.holdings if holding.poll_s}
    kinds = {True: f"polls about {length_of(coverage.poll_s)} apart", False: "a log of changes"}
    forms = " and ".join(kinds[each] for each in sorted(polled))
    yield f"History: read {archive.rows:,} rows, as {forms}."
    if survey.repeated:
        yield f"Passed over in the history: {survey.repeated:,} repeated rows."
    for kind, count in archive.faults.items():
        first = archive.first_fault[kind]
        yield f"Passed over in the history, {kind}: {count:,} (the first: {first})."
    if any(rhythm.counts_all_docks for rhythm in survey.rhythms):
        yield "The history's column of docks was read as all the docks, not the free ones."
    if any(layout.has_ebikes_apart for layout in archive.layouts):
        yield "The history's e-bikes were added to its bikes, which they often exceed."
    if survey.has_others:
        yield "The history's scooters, mopeds and cars are not counted as bikes."
    oddities = archive.oddities
    for told in oddities.told[:3]:
        columns = ", ".join(f'{name}="{heading}"' for name, heading in told.items())
        yield Message(
            f"Columns of the history that were told by their cells: {columns}.",
            remedy("Overrule them with ", option("columns"), "."),
        )
    for source, across in list(oddities.spread.items())[:3]:
        each = "station" if across == "station_id" else "poll"
        yield (
            f"{source} has a column for each {each}. Its counts were taken as bikes, unless their "
            "headings say otherwise."
        )
    if flags := [f'"{h}"' for h, words in oddities.unused.items() if are_flags(words)]:
        yield f"Columns of yes and no in the history that were not used: {some(flags)}."
    yield from oddities.languages
    if found_utc:
        yield f"Times with no zone were read as UTC, as last_reported shows, in {some(found_utc)}."


def notes_on_stations(
    joined: Joined, unseen: Sequence[str], unlimited: Sequence[str]
) -> Iterator[str]:
    yield f"Joined {len(joined.sources) - len(unseen):,} stations to the history, on {joined.key}."
    for wording, texts in (
        ("In the history, but left out of the city", joined.unknown),
        ("Not in the history", unseen),
        ("Not counted as full while a valet or an open area takes bikes", unlimited),
    ):
        if texts:
            yield f"{wording}: {some(texts)}."


def note_on_service(service: Service) -> str:
    hours = service.by_day.drop(columns=["station", "date"]).sum()
    served, passed = hours["hours_in_service"], hours[hour_columns(())].sum()
    no_ebike = ""
    if NO_EBIKE in service.kinds:
        no_ebike = f" They had no e-bike for {hours[NO_EBIKE.hours] / served:.1%}."
    return (
        f"From {service.start:%Y-%m-%d %H:%M} to {service.end:%Y-%m-%d %H:%M}, stations were empty "
        f"for {hours['hours_empty'] / served:.1%} of their time in service and full for "
        f"{hours['hours_full'] / served:.1%}.{no_ebike} Of all their time, "
        f"{hours['hours_out_of_service'] / passed:.1%} was out of service and "
        f"{hours['hours_unobserved'] / passed:.1%} unobserved."
    )


def notes_on_gaps(coverage: Coverage, clock: LocalTime) -> Iterator[str]:
    for stretches, wording in (
        (coverage.silent, "The history has no rows at all"),
        (coverage.frozen, "The feed seems frozen, with no change at any station,"),
    ):
        start_s, end_s = coverage.period
        inside = [Stretch(max(s.start_s, start_s), min(s.end_s, end_s)) for s in stretches]
        if inside := [each for each in inside if each.start_s < each.end_s]:
            inside.sort(key=lambda each: each.start_s - each.end_s)
            length = length_of(sum(each.end_s - each.start_s for each in inside))
            when = [f"{clock.text(each.start_s)} to {clock.text(each.end_s)}" for each in inside]
            yield f"{wording} for {length}. That time counts as unobserved: {some(when)}."


def notes_on_long_spells(service: Service, names: Mapping[str, str]) -> Iterator[str]:
    long = service.outages[service.outages["minutes"] > MAYBE_SHUT_MINUTES]
    long = long[long["kind"].isin([kind.name for kind in EITHER])]
    if stations := [names[id_] for id_ in long["station"].unique()]:
        yield (
            "Empty or full for over three days on end, and counted so, though such a station may "
            f"have been shut: {some(stations)}."
        )


def are_flags(words: Collection[str]) -> bool:
    return bool(words) and all(flag_from_text(word) is not None for word in words)


def length_of(seconds: float) -> str:
    if seconds >= HOUR_S:
        count, unit = round(seconds / HOUR_S, 1), "hour"
    else:
        count, unit = (round(seconds / 60), "minute") if seconds >= 60 else (seconds, "second")
    return f"{count:,g} {unit}{'s' * (count != 1)}"
