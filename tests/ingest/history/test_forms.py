"""Any way of saving one history gives the same outages."""

import datetime
import gzip
import io
import itertools
import json
import operator
import random
import tarfile
import zipfile
import zoneinfo

import pandas as pd
import pytest

from bikesim import InputError
from bikesim.ingest.history.columns import status_columns
from tests.cities import write_csv
from tests.histories import (
    DOCKS,
    IDS,
    STATIONS,
    ZONE,
    change,
    local,
    plain_days,
    rows_of,
    snapshot,
    snapshot_3,
    wandering,
    write_files,
    write_lines,
    write_table,
)

TIMES = [
    str,
    lambda s: s * 1000,
    lambda s: f"{s}.25",
    local,
    lambda s: datetime.datetime.fromtimestamp(s, ZONE).isoformat(),
    lambda s: f"{datetime.datetime.fromtimestamp(s, datetime.UTC):%Y-%m-%dT%H:%M:%S.000Z}",
    lambda s: f"{local(s):%d.%m.%Y %H:%M}",
    lambda s: f"{local(s):%m/%d/%Y %I:%M:%S %p}",
]
HEADERS = [
    ("last_updated", "station_id", "num_bikes_available", "num_docks_available", "is_renting"),
    ("Timestamp", "Station", "Bikes Available", "Docks Available", "Open"),
    ("fetched_at", "id", "free_bikes", "empty_slots", "active"),
    ("executionTime", "number", "available_bikes", "available_bike_stands", "status"),
    ("ts", "stationcode", "numbikesavailable", "numdocksavailable", "is_installed"),
    ("datetime", "dock_id", "nbBikes", "nbEmptyDocks", "installed"),
    ("time", "station", "bikes", "docks", "renting"),
]


def documents(polls, rng):
    def wrapped(poll):
        return {
            "fetched_at": poll.utc_s * 1000,
            "response": snapshot(poll) | {"last_updated": None},
        }

    return list(map(rng.choice([snapshot, snapshot_3, wrapped]), polls))


def files(polls, rng):
    indent, pack = rng.choice([None, 2]), rng.choice([bytes, gzip.compress])
    texts = (json.dumps(document, indent=indent) for document in documents(polls, rng))
    return {f"{rng.random()}.json": pack(text.encode()) for text in texts}


def as_lines(path, polls, rng):
    polls = rng.sample(polls + polls[::3], len(polls + polls[::3]))
    return write_lines(path, documents(polls, rng))


def as_one_text(path, polls, rng):
    whole = documents(polls, rng)
    texts = [
        json.dumps(whole, indent=1),
        *(j.join(json.dumps(d, indent=i) for d in whole) for j, i in (("\n", 2), ("", None))),
    ]
    path.write_text(rng.choice(texts), rng.choice(["utf-8-sig", "utf-16"]))
    return path


def as_folder(path, polls, rng):
    return write_files(path, files(polls, rng))


def as_zip(path, polls, rng):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files(polls, rng).items():
            archive.writestr(f"status/{name}", content)
    return path


def as_tar(path, polls, rng):
    with tarfile.open(path, "w:gz") as archive:
        for name, content in files(polls, rng).items():
            (entry := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


def as_named_files(path, polls, rng):
    """Bare lists of stations, whose only time is the file's name."""
    return write_files(
        path, {f"status_{p.utc_s}.json": json.dumps([*p.stations.values()]) for p in polls}
    )


def as_xml(path, polls, rng):
    station = (
        "<station><id>{1}</id><nbBikes>{2}</nbBikes>"
        "<nbEmptyDocks>{3}</nbEmptyDocks><installed>{4}</installed></station>"
    )
    texts = {p.utc_s: "".join(station.format(*row) for row in rows_of([p])) for p in polls}
    return write_files(
        path,
        {
            f"{n}.xml": f'<stations lastUpdate="{s}000">{text}</stations>'
            for n, (s, text) in enumerate(texts.items())
        },
    )


def as_csv(path, polls, rng):
    rows = rows_of(polls, changes_only=rng.random() < 0.5)
    rows.sort(key=operator.itemgetter(rng.randrange(2)))
    return write_table(path, rows, rng.choice(TIMES), rng.choice(HEADERS))


def as_parquet(path, polls, rng):
    table = pd.DataFrame(
        rows_of(polls, changes_only=rng.random() < 0.5), columns=rng.choice(HEADERS)
    )
    if zone := rng.choice([None, "UTC", "Asia/Tokyo"]):
        table[table.columns[0]] = pd.to_datetime(
            table.iloc[:, 0], unit="s", utc=True
        ).dt.tz_convert(zone)
    table.sample(frac=1, random_state=1).to_parquet(path)
    return path


def as_json_rows(path, polls, rng):
    header = rng.choice(HEADERS)
    rows = rows_of(polls, changes_only=rng.random() < 0.5)
    return write_lines(path, (dict(zip(header, row, strict=True)) for row in rows))


def as_overlapping_halves(path, polls, rng):
    path.mkdir()
    as_lines(path / "early", polls[: len(polls) // 2 + 9], rng)
    write_table(path / "late", rows_of(polls[len(polls) // 2 :]))
    return path


FORMS = [
    as_lines,
    as_one_text,
    as_folder,
    as_zip,
    as_tar,
    as_named_files,
    as_xml,
    as_parquet,
    as_json_rows,
    as_overlapping_halves,
    *[as_csv] * 5,
]


def spells_by_counting(polls, every_s):
    spells = []
    for id_ in IDS:

        def kind(poll, id_=id_):
            station = poll.stations[id_]
            return station["is_renting"] and {0: "empty", DOCKS: "full"}.get(
                station["num_bikes_available"]
            )

        for found, run in itertools.groupby(polls, kind):
            if found:
                run = list(run)
                spells.append([id_, found, local(run[0].utc_s), len(run) * every_s / 60])
    return spells


@pytest.mark.parametrize("seed", range(2 * len(FORMS)))
def test_any_way_of_saving_gives_the_same_outages(read, tmp_path, seed):
    rng = random.Random(seed)
    every_s = rng.choice([600, 900, 1200])
    first, hours = rng.choice([("2024-06-15", 24), ("2024-03-29", 48), ("2023-12-31", 24)])
    polls = wandering(seed, hours, first=first, every_s=every_s)
    change(polls, rng.choice(IDS), shut := rng.randrange(20), shut + 3, is_renting=0)
    service = read(FORMS[seed % len(FORMS)](tmp_path / "history", polls, rng)).service
    found = service.outages[["station", "kind", "start", "minutes"]].to_numpy().tolist()
    assert found == spells_by_counting(polls, every_s) != []
    assert service.stations["hours_in_service"].sum() == pytest.approx(4 * hours - 3)


def in_utc(utc_s):
    return f"{datetime.datetime.fromtimestamp(utc_s, datetime.UTC):%Y-%m-%d %H:%M:%S}"


@pytest.mark.parametrize(
    ("column", "reports", "options"),
    [
        ("time_utc", False, {}),
        ("time", True, {}),
        ("time", False, {"utc": True}),
        ("time", False, {"zone": "UTC"}),
    ],
)
def test_unmarked_utc_is_told_by_a_name_a_report_or_an_option(
    read, tmp_path, column, reports, options
):
    rows = [
        (in_utc(s), id_, bikes, free, s - 30 if reports else "")
        for s, id_, bikes, free, _ in rows_of(plain_days())
    ]
    path = write_csv(tmp_path / "h.csv", [column, "id", "bikes", "free", "last_reported"], rows)
    assert read(path, **options).service.outages["start"].dt.hour.tolist() == [7, 17]


def test_local_times_are_not_taken_for_utc_where_the_two_agree_in_winter(read, tmp_path):
    polls, london = plain_days(3, first="2024-03-29"), zoneinfo.ZoneInfo("Europe/London")
    rows = [
        (f"{datetime.datetime.fromtimestamp(s, london):%Y-%m-%d %H:%M}", id_, bikes, free, s - 30)
        for s, id_, bikes, free, _ in rows_of(polls)
    ]
    path = write_csv(tmp_path / "h.csv", ["time", "id", "bikes", "free", "last_reported"], rows)
    outages = read(path, timezone="Europe/London").service.outages
    assert outages["start"].dt.hour[:3].tolist() == [11, 11, 12]


@pytest.mark.parametrize("column", ["capacity", "docks", None])
def test_free_docks_follow_from_a_capacity_in_the_rows_or_the_list(hours, tmp_path, column):
    rows = [
        (f"{local(s):%Y-%m-%d}", f"{local(s):%H:%M}", id_, bikes, DOCKS)
        for s, id_, bikes, *_ in rows_of(plain_days())
    ]
    path = write_csv(
        tmp_path / "h.csv", ["date", "time", "station_id", "bikes", column or "x"], rows
    )
    assert hours(path)["b2"] == (24, 0, 1, 0, 0)


def test_a_table_a_poll_is_dated_by_its_name_and_joined_by_station_names(hours, tmp_path):
    (folder := tmp_path / "h").mkdir()
    for poll in plain_days(every_s=1800):
        rows = [(STATIONS[id_][1], bikes, free) for _, id_, bikes, free, _ in rows_of([poll])]
        write_csv(folder / f"{local(poll.utc_s):%Y%m%d_%H%M}.csv", ["name", "bikes", "free"], rows)
    assert hours(folder)["a1"] == (24, 2, 0, 0, 0)


def test_unknown_columns_are_named_and_the_advice_works(hours, tmp_path):
    rows = [(*row[:3], row[0] % 7) for row in rows_of(plain_days())]
    path = write_table(tmp_path / "h.csv", rows, header=("kiedy", "id", "sztuk", "x"))
    with pytest.raises(InputError, match=r'h\.csv.*"sztuk".*--column bikes='):
        hours(path)
    with pytest.raises(InputError, match=r'no column "kiedi"\. Did you mean "kiedy"'):
        hours(path, columns={"bikes": "sztuk", "status_time": "kiedi"})
    assert hours(path, columns={"bikes": "sztuk"})["a1"] == (24, 2, 0, 0, 0)


@pytest.mark.parametrize(
    ("header", "bikes", "free"),
    [
        (
            "id num_ebikes_available num_bikes_disabled num_bikes_available "
            "num_docks_disabled num_docks_available",
            3,
            5,
        ),
        ("number bike_stands available_bike_stands available_bikes", 3, 2),
        ("id totalDocks availableDocks availableBikes", 3, 2),
        (
            "id num_bikes_available_types.mechanical num_bikes_available "
            "vehicle_docks_available num_docks_available",
            2,
            4,
        ),
        ("id bikes_unavailable bikes spaces_available", 2, 3),
    ],
)
def test_usable_bikes_and_docks_are_told_from_their_like(header, bikes, free):
    found = status_columns(header.split(), {})
    assert (found["bikes"], found["free_docks"]) == (bikes, free)
