import datetime

import pytest

from tests.ingest.towns import BY_ID, PLACED, places, read, rides, said, table

TOWN = places()


def days(first, count=1, per_day=300):
    return rides(TOWN, per_day, count, first)


def overnight(first):
    return [r._replace(end=r.start + datetime.timedelta(days=1)) for r in days(first, 1, 25)]


STRAYS = {
    "several before": lambda: (days("2024-06-13"), days("2024-06-10", 3, 4)),
    "after": lambda: (days("2024-06-13", 2), days("2024-06-15", 2, 6)),
    "on the first of a month": lambda: (days("2024-06-02"), days("2024-06-01", 1, 5)),
    "between two days": lambda: (days("2024-06-11") + days("2024-06-13"), days("2024-06-12", 1, 9)),
    "long rentals": lambda: (days("2024-06-02", 7), overnight("2024-06-01")),
    "an evening cut off by UTC": lambda: (
        days("2024-06-13", 2),
        [r for r in days("2024-06-12") if r.start.hour >= 20],
    ),
    "weeks away": lambda: (days("2024-06-20", 7), days("2024-06-05", 2, 3)),
}


@pytest.mark.parametrize("kind", STRAYS)
@pytest.mark.parametrize("own_file", [False, True])
def test_strays_are_no_observed_days(tmp_path, kind, own_file):
    real, strays = STRAYS[kind]()
    parts = [real, strays] if own_file else [real + strays]
    city = read(
        *(table(tmp_path / f"{n}.csv", part, BY_ID | PLACED) for n, part in enumerate(parts))
    )
    assert (len(city.tally.days), city.summary.dropped) == (
        len(real) / 300,
        {"stray_day": len(strays)},
    )


def test_a_storm_and_a_quiet_season_are_observed(tmp_path):
    summer = days("2024-06-10", 4) + days("2024-06-14", 1, 6) + days("2024-06-15", 4)
    parts = {"summer": summer, "winter": days("2024-12-02", 9, 10)}
    city = read(*(table(tmp_path / f"{n}.csv", part, BY_ID | PLACED) for n, part in parts.items()))
    assert (len(city.tally.days), city.summary.dropped) == (18, {})
    assert "as in a storm: 2024-06-14 (6)" in said(city)


def test_half_a_day_is_pointed_out(tmp_path):
    made = [
        ride for ride in days("2024-06-10", 3) if ride.start < datetime.datetime(2024, 6, 12, 14)
    ]
    assert "--to 2024-06-11 leaves it out" in said(
        read(table(tmp_path / "t.csv", made, BY_ID | PLACED))
    )
