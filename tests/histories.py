"""Made-up status histories, and the ways in which people save them."""

import datetime
import json
import random
import zoneinfo
from typing import NamedTuple

from tests.cities import write_csv
from tests.trips import A, B, C, D

ZONE = zoneinfo.ZoneInfo("America/New_York")
#: The feed's ids are not the trips', which the list has as short names.
STATIONS = {"a1": A, "b2": B, "c3": C, "d4": D}
IDS = list(STATIONS)
DOCKS = 6
MONDAY = "2024-06-03"


class Poll(NamedTuple):
    """`stations` has a GBFS record for each feed id."""

    utc_s: int
    stations: dict


def moment(local):
    return int(datetime.datetime.fromisoformat(local).replace(tzinfo=ZONE).timestamp())


def local(utc_s):
    return datetime.datetime.fromtimestamp(utc_s, ZONE).replace(tzinfo=None)


def record(id_, bikes, utc_s):
    counts = {"num_bikes_available": bikes, "num_docks_available": DOCKS - bikes}
    flags = {"is_installed": 1, "is_renting": 1, "is_returning": 1}
    broken = {"num_bikes_disabled": 0, "num_docks_disabled": 0}
    return {"station_id": id_, **counts, **broken, **flags, "last_reported": utc_s - 20}


def polls_of(bikes, hours, first=MONDAY, every_s=600):
    """`bikes(id, hour)` is a station's stock so many hours after the first midnight."""
    start_s = moment(first)
    return [
        Poll(s, {id_: record(id_, bikes(id_, (s - start_s) / 3600), s) for id_ in IDS})
        for s in range(start_s, start_s + hours * 3600, every_s)
    ]


def plain_days(days=1, **options):
    """Each day a1 is empty from 07:00 to 09:00 and b2 full from 17:00 to 18:00. The other two
    change every 20 minutes, and never run out."""

    def bikes(id_, hour):
        if id_ == "a1":
            return 0 if 7 <= hour % 24 < 9 else 3
        if id_ == "b2":
            return DOCKS if 17 <= hour % 24 < 18 else 3
        return 2 + int(hour * 3 + 1e-6) % 2

    return polls_of(bikes, 24 * days, **options)


def wandering(seed, hours, **options):
    """Each stock takes a random step now and then."""
    rng, stock = random.Random(seed), dict.fromkeys(IDS, 2)

    def bikes(id_, hour):
        stock[id_] = min(DOCKS, max(0, stock[id_] + rng.choice((-1, 0, 0, 1))))
        return stock[id_]

    return polls_of(bikes, hours, **options)


def during(polls, from_h, to_h):
    return [poll for poll in polls if from_h <= (poll.utc_s - polls[0].utc_s) / 3600 < to_h]


def without(polls, from_h, to_h):
    gone = {poll.utc_s for poll in during(polls, from_h, to_h)}
    return [poll for poll in polls if poll.utc_s not in gone]


def change(polls, id_, from_h, to_h, **values):
    for poll in during(polls, from_h, to_h):
        poll.stations[id_].update(values)
    return polls


def information(stations=STATIONS, updated=None, **extras):
    """GBFS `station_information`. `extras` has more keys for some ids."""
    listed = [
        {"station_id": id_, "short_name": code, "name": name, "lat": lat, "lon": lon}
        | {"capacity": DOCKS, **extras.get(id_, {})}
        for id_, (code, name, lat, lon) in stations.items()
    ]
    return json.dumps({"last_updated": updated, "data": {"stations": listed}})


def snapshot(poll):
    return {"last_updated": poll.utc_s, "ttl": 10, "data": {"stations": [*poll.stations.values()]}}


def snapshot_3(poll):
    def stamp(utc_s):
        return datetime.datetime.fromtimestamp(utc_s, ZONE).isoformat()

    stations = [
        {
            key.replace("bikes", "vehicles"): bool(value) if key.startswith("is_") else value
            for key, value in station.items()
        }
        | {"last_reported": stamp(station["last_reported"])}
        for station in poll.stations.values()
    ]
    return {"last_updated": stamp(poll.utc_s), "version": "3.0", "data": {"stations": stations}}


def write_lines(path, documents):
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))
    return path


def write_files(folder, files):
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def rows_of(polls, *, changes_only=False):
    """(time, id, bikes, free docks, renting). A log of changes ends with a row for everyone."""
    rows, before = [], {}
    for poll in polls:
        for id_, s in poll.stations.items():
            now = (s["num_bikes_available"], s["num_docks_available"], s["is_renting"])
            if not changes_only or before.get(id_) != now or poll is polls[-1]:
                rows.append((poll.utc_s, id_, *now))
            before[id_] = now
    return rows


def write_table(
    path, rows, time=str, header=("time", "station_id", "bikes", "free", "renting"), **options
):
    return write_csv(path, header, [(time(utc_s), *rest) for utc_s, *rest in rows], **options)
