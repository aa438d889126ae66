"""From the trips' labels and the operator's list to the city's stations."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Ints
from bikesim.city.city import MAX_STATIONS
from bikesim.city.ids import number_form
from bikesim.errors import InputError, did_you_mean
from bikesim.ingest.options import Drop, Options
from bikesim.ingest.stations.depots import is_public
from bikesim.ingest.stations.list_matching import Match, join
from bikesim.ingest.stations.listed import distinct_ids
from bikesim.ingest.stations.mentions import (
    Sighting,
    plain_name,
    sightings_from_labels,
    used_labels,
)
from bikesim.ingest.stations.operator_list import StationList
from bikesim.ingest.stations.positions import swapped, systems
from bikesim.ingest.stations.same_station import latest_id, latest_name, merge
from bikesim.ingest.trips.reading import Reading

#: Far-off stations with more than this share of the rides are a second city, not stray positions.
_SECOND_CITY = 0.1


@dataclass(frozen=True, eq=False)
class Stations:
    """table: `id, name, lat, lon, docks, zone, feed_id, entry, uses, joined_on, merged, drop`.

    `docks` is NaN where unknown, and `drop` is why a station's rides are dropped, or "".
    of_label: each label's row, or -1 where it names no station.
    """

    table: pd.DataFrame
    of_label: Ints
    swapped: bool
    listed: StationList | None


def find_stations(
    reading: Reading, orders: Sequence[str], listed: StationList | None, options: Options
) -> Stations:
    labels = used_labels(reading, orders)
    turned, listed, any_turned = _unswap(labels, len(reading.labels), listed, options.timezone)
    sightings = sightings_from_labels(labels)
    medians = reading.labels.medians([sighting.labels for sighting in sightings], turned)
    for sighting, (lat, lon) in zip(sightings, medians, strict=True):
        sighting.lat, sighting.lon = lat, lon
    matches = join(sightings, listed) if listed else {}
    for sighting, match in matches.items():
        if listed and np.isnan(sighting.lat):
            sighting.lat, sighting.lon = listed.table.loc[match.entry, ["lat", "lon"]]
    groups = merge(sightings, matches)
    if not 0 < len(groups) <= MAX_STATIONS:
        raise InputError(
            f"The trips name {len(groups):,} stations, and a city has 1 to {MAX_STATIONS:,}. Check "
            "that the system has stations, and map them with --column start_id=NAME."
        )
    members = [[label for sighting in group for label in sighting.labels] for group in groups]
    table = _described(groups, reading.labels.medians(members, turned), matches, listed)
    table["drop"] = _reasons_to_drop(table, groups, options)
    _check_one_city(table, groups, [trips.source for trips in reading.tables])
    table = table.sort_values("id")
    of_label = np.full(len(reading.labels), -1)
    for row, group in enumerate(table.index):
        of_label[members[group]] = row
    return Stations(table.reset_index(drop=True), of_label, any_turned, listed)


def _unswap(
    labels: pd.DataFrame, count: int, listed: StationList | None, timezone: str | None
) -> tuple[Bools, StationList | None, bool]:
    """Mend `labels` in place. Returns which of all labels were swapped, the mended list, and
    whether anything was."""
    tables = [labels, *([listed.table.assign(uses=1)] if listed else [])]
    every = pd.concat([table[["lat", "lon", "uses"]] for table in tables]).to_numpy(float)
    wrong = swapped(every[:, 0], every[:, 1], every[:, 2], timezone)
    for table, rows in zip(tables, np.split(wrong, [len(labels)]), strict=False):
        table.loc[rows, ["lat", "lon"]] = table.loc[rows, ["lon", "lat"]].to_numpy(copy=True)
    turned = np.zeros(count, bool)
    turned[labels.index] = wrong[: len(labels)]
    return turned, listed and replace(listed, table=tables[1]), bool(wrong.any())


def _described(
    groups: Sequence[Sequence[Sighting]],
    medians: Iterable[Sequence[float]],
    matches: Mapping[Sighting, Match],
    listed: StationList | None,
) -> pd.DataFrame:
    best = [
        min((matches[s] for s in group if s in matches), key=lambda m: m.doubt, default=None)
        for group in groups
    ]
    # Where two stations lead to one entry, its docks and its id belong to the surer.
    claims = sorted(
        (match.doubt, number, match.entry) for number, match in enumerate(best) if match
    )
    owner = {entry: number for _, number, entry in reversed(claims)}
    entries = listed.table.to_dict("records") if listed else []
    rows = []
    for number, (group, (lat, lon), match) in enumerate(zip(groups, medians, best, strict=True)):
        row = {"name": "", "lat": lat, "lon": lon, "docks": np.nan, "zone": "", "feed_id": ""}
        row["entry"] = -1
        if match:
            entry, owns = entries[match.entry], owner[match.entry] == number
            row |= {"name": entry["name"], "zone": entry["zone"]}
            if not np.isnan(entry["lat"]) and (owns or np.isnan(lat)):
                row |= {"lat": entry["lat"], "lon": entry["lon"]}
            if owns:
                row |= {"docks": entry["docks"], "feed_id": entry["own_id"], "entry": match.entry}
        id_, name = latest_id(group), latest_name(group) or row["name"]
        if number_form(id_) == number_form(str(row["feed_id"])):
            id_ = max(id_, str(row["feed_id"]), key=len)
        facts = {"uses": sum(s.uses for s in group), "last_s": max(s.last_s for s in group)}
        facts |= {"merged": len(group) > 1}
        names = {"id": id_ or row["feed_id"] or name, "name": name or id_}
        rows.append(row | facts | names | {"joined_on": match.key if match else ""})
    table = pd.DataFrame(rows)
    # An id that was used for several places stays with the latest.
    latest_first = table.sort_values(["last_s", "uses"], ascending=False)
    return table.assign(id=distinct_ids(latest_first["id"]))


def _reasons_to_drop(
    table: pd.DataFrame, groups: Sequence[Sequence[Sighting]], options: Options
) -> list[str]:
    texts = [
        {id_, name, *(s.id for s in group), *(s.name for s in group)} - {""}
        for id_, name, group in zip(table["id"], table["name"], groups, strict=True)
    ]
    kept = _named(texts, options.keep_stations, "--keep-station")
    left_out = _named(texts, options.drop_stations, "--drop-station")
    private = np.array([not is_public(*own) for own in texts]) & ~kept | left_out
    placed = table["lat"].notna().to_numpy()
    far, usable = np.zeros(len(table), bool), placed & ~private
    if usable.any():
        system = systems(table["lat"].to_numpy()[usable], table["lon"].to_numpy()[usable])
        far[usable] = system != np.bincount(system, table["uses"][usable]).argmax()
    reasons = [Drop.NOT_PUBLIC.value, Drop.NO_POSITION.value, Drop.FAR.value]
    return list(np.select([private, ~placed, far & ~kept], reasons, ""))


def _named(texts: Sequence[set[str]], wanted: Sequence[str], option: str) -> Bools:
    found = np.zeros(len(texts), bool)
    for text in wanted:
        rows = [text in own for own in texts]
        if not any(rows):
            rows = [plain_name(text) in map(plain_name, own) for own in texts]
        if not any(rows):
            mend = did_you_mean(text, sorted(set().union(*texts)))
            raise InputError(f'{option}: the trips have no station "{text}". {mend}')
        found |= rows
    return found


def _check_one_city(
    table: pd.DataFrame, groups: Sequence[Sequence[Sighting]], sources: Sequence[str]
) -> None:
    """Refuse a file whose stations are mostly unplaced, or in another city than the rest."""
    by_table: list[Counter[str]] = [Counter() for _ in sources]
    for drop, group in zip(table["drop"], groups, strict=True):
        for sighting in group:
            for number in sighting.tables:
                by_table[number][drop] += sighting.uses
    far = table[table["drop"] == Drop.FAR]
    for source, uses in zip(sources, by_table, strict=True):
        if 2 * uses[Drop.NO_POSITION] > uses.total():
            example = table[table["drop"] == Drop.NO_POSITION]["id"].iloc[0]
            if table["joined_on"].ne("").any() or table["lat"].notna().any():
                mend = "Is the station list, or the other file, of the same city and year?"
            else:
                mend = "Give a list with their latitude and longitude as --stations FILE."
            raise InputError(
                f'{source}: most of its stations (such as "{example}") have no position, in the '
                f"trips or in a station list. {mend}"
            )
        share = far["uses"].sum() / table["uses"].sum()
        if 2 * uses[Drop.FAR] > uses.total() or (uses[Drop.FAR] and share > _SECOND_CITY):
            here, there = (t.loc[t["uses"].idxmax()] for t in (table[table["drop"] == ""], far))
            raise InputError(
                f'The trips are of two cities: one around "{here["name"]}" ({here["lat"]:.2f}, '
                f'{here["lon"]:.2f}), and in {source} one around "{there["name"]}" '
                f"({there['lat']:.2f}, {there['lon']:.2f}). Import each city by itself."
            )
