"""A town whose riders and swaps are known, played by code that shares nothing with the model."""

import heapq
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bikesim
from bikesim.fitting.ebikes import first_ebikes
from bikesim.sim.ebikes import JERSEY_CITY
from tests.cities import write_city

STATIONS, DOCKS, DAYS, TRIPS_PER_DAY = 5, 30, 7, 1200
ONLY, ELECTRIC, CLASSIC, EITHER = 0.3, 0.2, 0.1, 0.4
CLASSIC_S, ELECTRIC_S, FLAT_CHANCE, WAIT_S, POLL_S = 600, 420, 0.03, 6 * 3600, 300
START = pd.Timestamp("2025-07-07")


def play():
    """The trips, the polls and the swaps a day. Columns of `stock`: classic, electric, flat."""
    rng, end_s = np.random.default_rng(1), DAYS * 86_400
    stock, trips, polls, swaps = np.tile([10, 4, 0], (STATIONS, 1)), [], [], 0
    due = [(t, "poll", 0, 0) for t in range(0, end_s, POLL_S)]
    due += [(t, "ask", 0, 0) for t in rng.integers(end_s, size=DAYS * TRIPS_PER_DAY).tolist()]
    heapq.heapify(due)
    while (event := heapq.heappop(due) if due else None) and event[0] < end_s:
        now, what, at, kind = event
        if what == "poll":
            polls += [(now, station, *counts) for station, counts in enumerate(stock.tolist())]
        elif what == "dock":
            stock[at, kind] += 1
            if kind == 2:
                heapq.heappush(due, (now + int(rng.exponential(WAIT_S)), "swap", at, 0))
        elif what == "swap":
            stock[at] += [0, 1, -1]
            swaps += 1
        else:
            at, (wish, pick, luck, *noise) = rng.integers(STATIONS), rng.random(3 + STATIONS)
            classic, electric, _ = stock[at]
            if not (electric or (classic and wish >= ONLY)):
                continue
            wants = wish < ONLY + ELECTRIC or (
                wish >= 1 - EITHER and pick * (classic + electric) < electric
            )
            kind = int(electric > 0 and (wants or not classic))
            stock[at, kind] -= 1
            # Riders lean toward stations with room, so that none fills up.
            to = np.argmax(noise - stock.sum(axis=1) / 40 - 9 * (np.arange(STATIONS) == at))
            arrival = now + (ELECTRIC_S if kind else CLASSIC_S)
            heapq.heappush(due, (arrival, "dock", to, kind + (kind and luck < FLAT_CHANCE)))
            trips.append((now, arrival, at, to, kind))
    return np.array(trips), np.array(polls), swaps / DAYS


@pytest.fixture(scope="module")
def known():
    trips, polls, swaps = play()
    ids = np.array([f"s{station}" for station in range(STATIONS)])
    start, end, origin, destination, kind = trips.T
    time, station, classic, electric, flat = polls.T
    tables = {
        "trips": {
            "started_at": START + pd.to_timedelta(start, "s"),
            "ended_at": START + pd.to_timedelta(end, "s"),
            "start_station_id": ids[origin],
            "end_station_id": ids[destination],
            "rideable_type": np.where(kind, "electric_bike", "classic_bike"),
        },
        "history": {
            "time": START + pd.to_timedelta(time, "s"),
            "station_id": ids[station],
            "num_bikes_available": classic + electric,
            "num_ebikes_available": electric,
            "num_bikes_disabled": flat,
            "num_docks_available": DOCKS - classic - electric - flat,
        },
        "stations": {
            "id": ids,
            "name": ids,
            "lat": 40.7 + np.arange(STATIONS) / 100,
            "lon": -74.0,
            "docks": DOCKS,
        },
    }
    return {name: pd.DataFrame(table) for name, table in tables.items()}, swaps


def imported(folder, tables, **options):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    files = {name: folder / f"{name}.csv" for name in tables}
    bikesim.import_files(files.pop("trips"), folder / "city", **files, **options)
    return bikesim.load_city(folder / "city")


def real_week(folder, **settings):
    scenario = {"extends": "real-week", "city": str(folder / "city"), "replications": 3}
    return bikesim.run(scenario | {"clock": {"epoch_minutes": 180}, **settings}, workers=1)


def test_preferences_speed_and_swaps_are_recovered(known, tmp_path, monkeypatch):
    monkeypatch.setattr("bikesim.questions.validate._FIRST_CHECK_WEEKS", (3, 3))
    tables, swaps = known
    city = imported(tmp_path, tables)
    habits = city.habits.ebikes
    assert habits.preferences == pytest.approx((ONLY, ELECTRIC, CLASSIC, EITHER), abs=0.07)
    assert habits.ride_time_ratio == pytest.approx(ELECTRIC_S / CLASSIC_S, abs=0.001)
    assert habits.wait_hours == pytest.approx(WAIT_S / 3600, rel=0.2)
    assert not habits.borrowed
    assert real_week(tmp_path).summary["swaps"].mean() / 7 == pytest.approx(swaps, rel=0.2)
    assert city.match.verdict["ebike_share"].grade == "fit"
    assert "no_ebike" in city.match.verdict  # These riders' steering keeps it from a match.


def test_trips_alone_give_the_share_and_the_speed(known, tmp_path):
    tables = {name: known[0][name] for name in ("trips", "stations")}
    habits = imported(tmp_path, tables).habits.ebikes
    assert set(habits.borrowed) == {"number", "choice", "swaps"}
    results = real_week(tmp_path)
    total = results.summary[["ebike_trips", "served", "gave_up"]].sum()
    share = (tables["trips"]["rideable_type"] == "electric_bike").mean()
    assert total["ebike_trips"] / total["served"] == pytest.approx(share, abs=0.08)
    assert total["gave_up"] == 0
    assert any("same share of the usable bikes" in each for each in results.assumptions)


def test_a_history_alone_gives_the_number_and_the_swaps(known, tmp_path):
    tables, swaps = known
    tables = tables | {"trips": tables["trips"].drop(columns="rideable_type")}
    habits = imported(tmp_path, tables, no_fit=True).habits.ebikes
    assert set(habits.borrowed) == {"preferences", "speed"}
    electric = tables["history"][["num_ebikes_available", "num_bikes_disabled"]].sum()
    fleet = tables["history"][["num_bikes_available", "num_bikes_disabled"]].sum()
    assert habits.fleet_share == pytest.approx(electric.sum() / fleet.sum(), abs=0.03)
    assert habits.swaps.sum() == pytest.approx(swaps, rel=0.3)


def test_a_feed_like_jersey_citys_gives_its_shares_of_the_fleet_and_of_trips(tmp_path):
    """A feed lists only the usable e-bikes, and the fleet has flat ones too."""
    city, share = (
        bikesim.load_city(write_city(tmp_path, [9, 9], {(0, 1): 1})),
        JERSEY_CITY.fleet_share,
    )
    ebikes, classic = 100 * share * (1 - JERSEY_CITY.flat_share), 100 * (1 - share)
    stations = city.stations.assign(ebikes=ebikes, bikes=ebikes + classic)
    habits = first_ebikes(replace(city, stations=stations), None, None)
    assert (habits.fleet_share, habits.trip_share) == pytest.approx((share, JERSEY_CITY.trip_share))
