"""Made-up trip files, in the layout that Lyft's systems publish."""

import datetime

from tests.cities import write_csv

HEADER = [
    *("ride_id", "started_at", "ended_at"),
    *("start_station_name", "start_station_id", "end_station_name", "end_station_id"),
    *("start_lat", "start_lng", "end_lat", "end_lng", "birth_year"),
]
#: id, name, lat, lon
A = ("5379.10", "Café Nord", 42.36, -71.06)
B = ("081", "Mill, Upper Gate", 42.365, -71.06)
C = ("20253", "Harbour", 42.36, -71.08)
D = ("JC072", "Depot St & Main St", 42.38, -71.07)
HOSTILE = ["</script><b>x", "`${1}`", "{{7*7}}", "=1+1"]


def trip(start, origin=A, destination=B, minutes=10):
    start = datetime.datetime.fromisoformat(start) if isinstance(start, str) else start
    end = start + datetime.timedelta(minutes=minutes)
    names = [origin[1], origin[0], destination[1], destination[0]]
    return ["r", start, end, *names, *origin[2:], *destination[2:], 1977]


def fortnight(stations=(A, B, C, D), first="2024-03-11"):
    """Twenty trips on each of 14 days from a Monday: one an hour from 03:07."""
    midnight = datetime.datetime.fromisoformat(first)
    return [
        trip(
            midnight + datetime.timedelta(days=day, hours=3 + n, minutes=7),
            stations[n % 4],
            stations[(n * n + day) % 4],
            minutes=5 + n,
        )
        for day in range(14)
        for n in range(20)
    ]


def named(names):
    return [(id_, name, *place) for (id_, _, *place), name in zip((A, B, C, D), names, strict=True)]


def write_trips(path, rows, header=HEADER, **options):
    return write_csv(path, header, rows, **options)
