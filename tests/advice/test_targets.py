"""Targets against the matrix exponential of a station's chain, and crews who follow them."""

import datetime
import json
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import bikesim
from bikesim import InputError
from bikesim.city.habits import BANDS, BRING, TAKE
from bikesim.ingest.stations.status import time_of_status
from tests.cities import bikes_in, finished, study, write_city, write_habits
from tests.sim.test_values import exact_failures

#: Monday 3 June 2024, at 07:20 in New York.
MONDAY_S = 1_717_413_600


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """People ride from s0 to s1 at 8:00 on weekdays, and back at 17:00. Nobody uses s2 or s3."""
    folder = tmp_path_factory.mktemp("commuters")
    write_city(folder, [12, 12, 8, 8], {(0, 1, 8): 9, (1, 0, 17): 9, (0, 1): 0.1, (1, 0): 0.1})
    rows = (folder / "demand.csv").read_text().splitlines()
    kept = [row for row in rows if not (row.startswith("weekend") and row.endswith(",9"))]
    (folder / "demand.csv").write_text("\n".join(kept))
    visits = {(s, band, kind): 3 for s in (0, 1) for band in BANDS for kind in (BRING, TAKE)}
    return write_habits(folder, visits=visits)


def commuting(city, variants=None, **more):
    settings = {"clock__days": 5, "clock__epoch_minutes": 60, "fleet__bikes": 20}
    return study(city, variants, **settings | {"crews__scale": 1} | more)


def write_status(path, stations, **wrapper):
    keys = "station_id", "num_bikes_available", "num_docks_available", "is_renting", "last_reported"
    records = [dict(zip(keys, station, strict=False)) for station in stations]
    path.write_text(json.dumps({**wrapper, "data": {"stations": records}}))
    return path


@pytest.fixture(scope="module")
def results(city, tmp_path_factory):
    # Four of s0's docks are out of use, and s3 is shut.
    stations = [("s0", 1, 7, 1), ("s1", 12, 0, 1), ("s2", 0, 8, 1), ("s3", 0, 8, 0)]
    folder = tmp_path_factory.mktemp("targets")
    status = write_status(folder / "status.json", stations, last_updated=MONDAY_S)
    bikesim.suggest(commuting(city), targets=True, status=status, out=folder / "out", workers=1)
    return bikesim.load_results(folder / "out")


def exact(station, days, hour):
    """The discounted failures by stock, as the mean of those days of the week."""
    week = np.full((7, 24, 2), 0.1)
    week[:5, 8, station] += 9
    week[:5, 17, 1 - station] += 9
    flows = np.tile(week.reshape(-1, 2), (2, 1))
    curves = [exact_failures(flows[24 * day + hour :], 12, 1 / 24) for day in days]
    return np.mean(curves, axis=0)


@pytest.mark.parametrize(
    ("station", "day_type", "hour"), [(0, "weekday", 7), (0, "weekday", 16), (1, "weekend", 9)]
)
def test_the_target_and_its_band_equal_the_exact_chains(results, station, day_type, hour):
    table = results.table("targets.csv").set_index(["id", "day_type", "hour"])
    row = table.loc[f"s{station}", day_type, hour]
    failures = exact(station, range(5) if day_type == "weekday" else (5, 6), hour)
    assert failures[row["bikes"]] - failures.min() < 0.01
    band = np.flatnonzero(failures - failures[row["bikes"]] < 1)
    assert (row["low"], row["high"]) == (band[0], band[-1])


def test_a_station_that_nobody_uses_is_never_worth_a_visit(results):
    table = results.table("targets.csv")
    assert list(table.columns[:7]) == ["id", "name", "day_type", "hour", "bikes", "low", "high"]
    assert (
        table.query("id == 's2'")[["bikes", "low", "high"]].to_numpy().tolist() == [[4, 0, 8]] * 48
    )


def test_the_visits_worth_making_now(results):
    visits = results.table("visits.csv").set_index("id")
    at_home, at_work = (exact(station, range(5), 7) for station in (0, 1))
    assert visits["bring"].to_dict() == {"s1": at_work.argmin() - 12, "s0": 7, "s2": 0}
    spared = [at_work[12] - at_work.min(), at_home[1] - at_home[8], 0]
    assert visits["failures_spared"].tolist() == pytest.approx(spared, abs=0.02)
    finding = results.finding()
    assert finding.startswith("At 07:20 on Monday 3 June 2024, a visit is worth making at 2 of 3")
    assert "The status lacks 1 station" in finding


def test_the_targets_beat_half_full_on_seeds_of_their_own(results):
    runs = results.summary.pivot(index="replication", columns="variant", values="failures")
    fewer = (runs["half-full"] - runs["targets"]).mean()
    assert (
        f"fewer failures than the same visits aimed at half full: {fewer:.0f} fewer in 5"
        in results.finding()
    )
    assert "). Against today's habits, following them" in results.finding()
    assert results.scenario.base.seed != 0


def test_both_aims_get_the_visits_that_the_crews_make_by_habit(city):
    aims = {aim: {"crews": {"aim": aim}} for aim in ("half", "targets")}
    usual = finished(scenario := commuting(city, aims)).crew.visits
    for aim in aims:
        calls = []

        class Visited(bikesim.Station):
            def restock(self, time_s, bikes, calls=calls):
                calls.append((time_s, self.index, self.bikes, bikes))
                super().restock(time_s, bikes)

        model = finished(scenario, aim, station=Visited)
        assert {call[:2] for call in calls} <= set(usual)
        assert len(calls) > len(usual) / 2
        assert bikes_in(model) + model.crew.bikes == 20
        to_half = [min(before, 6) <= after <= max(before, 6) for *_, before, after in calls]
        assert all(to_half) == (aim == "half")


@pytest.mark.parametrize(
    ("wrapper", "reported", "clock"),
    [
        ({"last_updated": "2024-06-03T11:20:00Z"}, 0, "07:20"),
        ({"last_updated": "2024-06-03 07:20"}, 0, "07:20"),
        ({}, MONDAY_S - 60, "07:19"),
        ({"last_updated": 0}, 0, None),
    ],
)
def test_a_status_is_dated_on_the_citys_clocks(tmp_path, wrapper, reported, clock):
    stations = [("s0", 1, 7, 1, 0), ("s1", 12, 0, 1, reported)]
    file = write_status(tmp_path / "status.json", stations, **wrapper)
    time = time_of_status(file, ZoneInfo("America/New_York"))
    expected = clock and datetime.datetime.fromisoformat(f"2024-06-03 {clock}")
    assert (time and time.replace(tzinfo=None)) == expected


def test_what_cannot_be_asked(city, tmp_path):
    shut = write_status(tmp_path / "status.json", [("s0", 0, 0, 0)])
    with pytest.raises(InputError, match="none of the city's stations in service"):
        bikesim.suggest(commuting(city), targets=True, status=shut)
    with pytest.raises(InputError, match="--status goes with --targets"):
        bikesim.suggest(commuting(city), add=5, status=shut)
    with pytest.raises(InputError, match="docks are unlimited"):
        bikesim.suggest(commuting(city, docks__limited=False), targets=True)
