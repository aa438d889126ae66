"""However the same trips are saved, the city is the same."""

import datetime
import gzip
import io
import zipfile
import zoneinfo
from collections import Counter

import pandas as pd
import pytest

from bikesim import InputError
from tests.trips import HEADER, A, B, C, D, fortnight, named, trip, write_trips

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


def test_day_and_month_are_asked_for_unless_another_file_settles_them(imported, tmp_path):
    def day(name, text):
        return write_trips(
            tmp_path / name, [["r", f"{text} 08:00", f"{text} 08:10", *trip("2024-01-01")[3:]]]
        )

    open_question = day("a.csv", "02/03/2024")
    with pytest.raises(InputError, match="--date-order"):
        imported(open_question)
    assert (
        imported(open_question, date_order="mdy", keep_trips=True)[0].trips["start"][0].month == 2
    )
    assert (
        imported(open_question, day("b.csv", "13/03/2024"), keep_trips=True)[0]
        .trips["start"][0]
        .month
        == 3
    )


def test_another_code_page_is_asked_for(imported, tmp_path):
    names = ["시청역 앞", "여의나루역", "뚝섬유원지", "마곡나루역"]
    path = write_trips(tmp_path / "t.csv", fortnight(named(names)), encoding="cp949")
    with pytest.raises(InputError, match="--encoding"):
        imported(path)
    assert set(imported(path, encoding="cp949")[0].stations["name"]) == set(names)


def test_limits_on_archives(imported, tmp_path):
    content = b"x"
    for _ in range(7):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("a.zip", content)
        content = packed.getvalue()
    (tmp_path / "deep.zip").write_bytes(content)
    with pytest.raises(InputError, match="more than 5 deep"):
        imported(tmp_path / "deep.zip")
    with zipfile.ZipFile(tmp_path / "big.zip", "w") as archive:
        archive.writestr("a.csv", "x")
        archive.infolist()[0].file_size = 3_000_000_000
    with pytest.raises(InputError, match="unpacks to over"):
        imported(tmp_path / "big.zip")
