"""However the same trips are saved, the city is the same."""

import datetime
import gzip
import io
import zipfile
import zoneinfo
from collections import Counter

import pandas as pd
import pytest

from tests.trips import HEADER, A, B, C, D, fortnight, write_trips

NEW_YORK = zoneinfo.ZoneInfo("America/New_York")
ROWS = fortnight()


def expect_the_fortnight(city):
    by_hand = Counter(
        ("weekend" if row[1].weekday() > 4 else "weekday", row[1].hour, row[4], row[6])
        for row in ROWS
    )
    assert {tuple(row[:4]): row[4] for row in city.demand.itertuples(index=False)} == by_hand
    stations = city.stations[["id", "name", "lat", "lon"]].itertuples(index=False)
    assert set(map(tuple, stations)) == {A, B, C, D}
    assert (city.days.weekday, city.days.weekend, city.timezone) == (10, 4, "America/New_York")


def respelled(spell, columns=(1, 2)):
    return [[spell(cell) if n in columns else cell for n, cell in enumerate(row)] for row in ROWS]


@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:{t.minute:02}",
        lambda t: t.strftime("%d.%m.%Y %H:%M:%S"),
        lambda t: t.strftime("%m/%d/%y %I:%M %p"),
        lambda t: t.strftime("%d %b %Y %H:%M"),
        lambda t: t.replace(tzinfo=NEW_YORK).isoformat(),
        lambda t: (
            t.replace(tzinfo=NEW_YORK).astimezone(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S.000Z")
        ),
        lambda t: int(t.replace(tzinfo=NEW_YORK).timestamp() * 1000),
    ],
)
def test_times(imported, tmp_path, spell):
    expect_the_fortnight(imported(write_trips(tmp_path / "t.csv", respelled(spell)))[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_spreadsheet_with_a_title_and_empty_rows(imported, tmp_path, encoding):
    rows = respelled(lambda degrees: str(degrees).replace(".", ","), range(7, 11))
    header = [name.upper().replace("_", " ") for name in HEADER]
    body = [[], header, *rows[:99], [""] * 12, *rows[99:], []]
    path = write_trips(tmp_path / "t.csv", body, ["Trips, March"], encoding=encoding, delimiter=";")
    expect_the_fortnight(imported(path)[0])


def test_quoted_cells_after_a_space(imported, tmp_path):
    lines = (", ".join(f'"{cell}"' for cell in row) for row in [HEADER, *ROWS])
    (path := tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    expect_the_fortnight(imported(path)[0])


@pytest.mark.parametrize("form", ["gz", "zip", "xlsx", "parquet", "folder"])
def test_containers(imported, tmp_path, form):
    path, table = tmp_path / f"trips.{form}", pd.DataFrame(ROWS, columns=HEADER)
    if form == "gz":
        path.write_bytes(gzip.compress(table.to_csv(index=False).encode()))
    elif form == "zip":
        with zipfile.ZipFile(inner := io.BytesIO(), "w") as archive:
            archive.writestr("b.csv", table[100:].to_csv(index=False))
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("2024/a.csv", table[:100].to_csv(index=False))
            archive.writestr("__MACOSX/2024/._a.csv", b"\0\5\26\7")
            archive.writestr("more.zip", inner.getvalue())
    elif form == "folder":
        path.mkdir()
        table[:100].to_csv(path / "a.csv", index=False)
        legacy = {
            "started_at": "Start Time",
            "ended_at": "stoptime",
            "end_station_id": "to_station_id",
        }
        table[100:].iloc[:, ::-1].rename(columns=legacy).to_csv(path / "b.csv", index=False)
        table[:0].to_csv(path / "c.csv", index=False)
        (path / "README.txt").write_text("About these files")
    else:
        (table.to_excel if form == "xlsx" else table.to_parquet)(path, index=False)
    expect_the_fortnight(imported(path)[0])


def test_dates_and_times_in_columns_of_their_own(imported, tmp_path):
    header = ["Fecha_Retiro", "Hora_Retiro", "Fecha_Arribo", "Hora_Arribo", *HEADER[3:]]
    rows = [[*str(row[1]).split(), *str(row[2]).split(), *row[3:]] for row in ROWS]
    expect_the_fortnight(imported(write_trips(tmp_path / "t.csv", rows, header))[0])
