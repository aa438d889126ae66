"""One replayed day, worked out on paper, which pins every column of every results file.

A has 2 docks, B has 1 and lies 360 m north, and C has 3 and lies 720 m beyond. They start with 2, 0
and 1 bikes, after a warm-up in which nobody rides. A ride takes half an hour, and a metre more
takes a second. In "helped", riders walk up to 400 m, and on each hour those on the road are
offered B, which they take if the detour is under 500 m.

    request       baseline                            helped
    06:00 B to C  rejected                            walks to A, docks at 06:40:37
    07:00 C to A  finds A full, docks at B at 07:36   docks at 07:30
    09:45 A to C  docks at 10:15                      declines B, docks at 10:15
    12:00 B to C  docks at 12:30                      walks to A, fills C at 12:40:37
    15:00 B to A  rejected                            rejected
    17:45 C to A  docks at 18:15                      accepts B, docks there at 18:21
"""

import json

import numpy as np
import pandas as pd
import pytest

import bikesim
from tests.cities import LAT, LON, METRE, write_city, write_csv

TRIPS = [("06:00", 1, 2), ("07:00", 2, 0), ("09:45", 0, 2), ("12:00", 1, 2), ("15:00", 1, 0)]
TRIPS += [("17:45", 2, 0)]
C_FULL_H = 5.75 - (1800 + 360 + 360 / 1.3) / 3600
C_OVER = 60 * C_FULL_H - 300
NONE = [0, 0, 0]
BASELINE = {
    "requests": [1, 3, 2],
    "served": [1, 1, 2],
    "rejected": [0, 2, 0],
    "offers": NONE,
    "accepted": NONE,
    "walked": NONE,
    "full_arrivals": [1, 0, 0],
    "failures": [1, 2, 0],
    "hours_empty": [0, 7.6 + 12, 3.25],
    "hours_full": [9.75 + 5.75, 4.4, 0],
    "walk_m": NONE,
    "detour_m": NONE,
    "overflow_m": [360, 0, 0],
    "bikes_trucked": NONE,
    "cost": [2 * 3 + 2 * 2, 2, 3 + 3 * 2],
    "spent": NONE,
    "outages": [2, 3, 1],
    "breaches": [2, 2, 0],
    "breach_minutes": [285 + 45, 156 + 420, 0],
    "fines": [20 + 330 / 2, 20 + 576 / 2, 0],
}
HELPED = BASELINE | {
    "served": [1, 2, 2],
    "rejected": [0, 1, 0],
    "offers": [1, 0, 1],
    "accepted": [1, 0, 0],
    "walked": [0, 2, 0],
    "full_arrivals": NONE,
    "failures": [0, 1, 0],
    "hours_empty": [12, 18.35, 0],
    "hours_full": [6 + 2.25, 5.65, C_FULL_H],
    "walk_m": [0, 720, 0],
    "detour_m": [360, 0, 0],
    "overflow_m": NONE,
    "cost": [10 + 4, 2, 9],
    "spent": [4, 0, 0],
    "outages": [3, 2, 1],
    "breaches": [2, 2, 1],
    "breach_minutes": [60 + 420, 801 + 39, C_OVER],
    "fines": [20 + 480 / 2, 20 + 840 / 2, 10 + C_OVER / 2],
}
# The truck expects no riders, so it moves nothing, and is paid 6 for each of 8 hours.
TRUCK = "trucks.count=1"
STATIONS = {"baseline": BASELINE, "helped": HELPED, TRUCK: BASELINE | {"cost": [26, 18, 25]}}
#: By hour, the bikes at each station from the end of that hour on.
STOCK = {0: [2, 0, 1], 7: [2, 1, 0], 9: [1, 1, 0], 10: [1, 1, 1], 12: [1, 0, 2], 17: [1, 0, 1]}
STOCK |= {18: [2, 0, 1]}
STOCK_HELPED = {0: [2, 0, 1], 6: [1, 0, 2], 7: [2, 0, 1], 9: [1, 0, 1], 10: [1, 0, 2]}
STOCK_HELPED |= {12: [0, 0, 3], 17: [0, 0, 2], 18: [0, 1, 2]}
#: The hour and the station of each event.
EVENTS = {
    "requests": [(6, 1), (7, 2), (9, 0), (12, 1), (15, 1), (17, 2)],
    "rejected": [(6, 1), (15, 1)],
    "full_arrivals": [(7, 0)],
}
EVENTS_HELPED = EVENTS | {"rejected": [(15, 1)], "full_arrivals": []}
#: Which way is better. The other measures are only higher or lower.
BETTER = dict.fromkeys(["served", "efficiency", "gain"], 1) | dict.fromkeys(
    [
        *("rejected", "walked", "full_arrivals", "failures", "hours_empty", "hours_full"),
        *("walk_m", "overflow_m", "outages", "breaches", "breach_minutes", "fines"),
    ],
    -1,
)


class Predictable(bikesim.Rider):
    def __init__(self, model, index, kind, max_walk_m):
        super().__init__(model, index, kind, model.setup.settings.riders.max_walk_m)

    def answer(self, offer):
        return bikesim.Answer(True, 0.5) if offer.detour_m < 500 else bikesim.Answer(False, 0.25)


class OfferB(bikesim.Policy):
    def choose(self, situation):
        return [(ride, 1) for ride in range(len(situation.riders))]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("by-hand")
    city = write_city(
        root / "city",
        [2, 1, 3],
        {(0, 1, 3): 1e-9},
        north_m=[0, 360, 1080],
        names=list("ABC"),
        zones=["South", "South", "North"],
    )
    settings = (city / "city.toml").read_text()
    (city / "city.toml").write_text(settings.replace("s_per_m = 0.0", "s_per_m = 1.0"))
    trips = [(f"2024-03-11 {at}:00", f"s{a}", f"s{b}", 1800) for at, a, b in TRIPS]
    write_csv(city / "trips.csv", ["start", "origin", "destination", "ride_s"], trips)
    scenario = {
        "city": str(city),
        "replications": 2,
        "clock": {"days": 1, "epoch_minutes": 60, "warmup_days": 1},
        "demand": {"model": "replay"},
        "fleet": {"bikes": 3, "cost_per_day": 3},
        "docks": {"cost_per_day": 2},
        "riders": {"count": 5},
        "trucks": {"shift_hours": 8, "cost_per_hour": 6},
        "stations": {"stock": {"A": 2, "B": 0, "C": 1}},
        "contract": {"over_minutes": 300, "fine_per_event": 10, "fine_per_minute": 0.5},
        "variants": {
            "helped": {"riders": {"max_walk_m": 400}, "planner": {"policy": "b", "price": 4}}
        },
        "sweep": {"trucks.count": [1]},
    }
    options = {"rider": Predictable, "policies": {"b": OfferB}, "workers": 1, "report": False}
    bikesim.run(scenario, out=root / "out", **options)
    return root / "out"


def check(path, rows):
    """The file has these rows, and no column that they lack."""
    table, expected = pd.read_csv(path), pd.DataFrame(rows)
    assert sorted(table.columns) == sorted(expected.columns)
    options = {"check_dtype": False, "rtol": 1e-4, "atol": 1e-5}
    for name in expected:
        loose = {"atol": 0.01} if name.startswith(("breach_minutes", "fines")) else {}
        pd.testing.assert_series_equal(table[name], expected[name], **options | loose)


def totals(variant, stations=(0, 1, 2)):
    sums = {name: sum(each[s] for s in stations) for name, each in STATIONS[variant].items()}
    return sums | {"efficiency": sums["served"] / sums["requests"]}


def whole(variant):
    is_helped = variant == "helped"
    return totals(variant) | {"rerouted": is_helped / (24 * 5), "mean_reward": is_helped * 0.75 / 2}


def compared(variant, metric, mean, difference):
    """Both replications are the same, so the interval is the difference itself."""
    if variant == "baseline":
        verdict = "baseline"
    elif not abs(difference) > 0:
        verdict = "identical" if difference == 0 else "undefined"
    elif metric in BETTER:
        verdict = "better" if difference * BETTER[metric] > 0 else "worse"
    else:
        verdict = "higher" if difference > 0 else "lower"
    ends = dict.fromkeys(["difference", "low", "high"], difference)
    return {"variant": variant, "metric": metric, "mean": mean, **ends, "verdict": verdict}


def in_order_of(path, rows, keys):
    place = {key: n for n, key in enumerate(pd.read_csv(path)[keys].itertuples(index=False))}
    return sorted(rows, key=lambda row: place[tuple(row[key] for key in keys)])


def test_summary(folder):
    rows = [{"variant": v, "replication": n, **whole(v)} for v in STATIONS for n in (0, 1)]
    check(folder / "summary.csv", rows)


def test_comparison(folder):
    rows = [
        compared(variant, metric, mean, mean - whole("baseline")[metric])
        for variant in STATIONS
        for metric, mean in whole(variant).items()
    ]
    rows += [compared(v, "gain", g, g) for v, g in zip(STATIONS, [0, 1 / 4, 0], strict=True)]
    per_trip = [("baseline", np.nan, 0), ("helped", 4, 4), (TRUCK, np.nan, np.nan)]
    rows += [compared(variant, "cost_per_extra_trip", *figures) for variant, *figures in per_trip]
    path = folder / "comparison.csv"
    check(path, in_order_of(path, rows, ["variant", "metric"]))


def test_zones(folder):
    rows = [
        {"zone": zone, **compared(variant, metric, mean, mean - totals("baseline", at)[metric])}
        for variant in STATIONS
        for zone, at in {"South": (0, 1), "North": (2,)}.items()
        for metric, mean in totals(variant, at).items()
    ]
    path = folder / "zones.csv"
    check(path, in_order_of(path, rows, ["variant", "zone", "metric"]))


def test_stations(folder):
    rows = [
        {
            "variant": variant,
            "id": f"s{s}",
            "name": "ABC"[s],
            "lat": LAT + [0, 360, 1080][s] * METRE,
            "lon": LON,
            "docks": [2, 1, 3][s],
            "docks_estimated": False,
            "zone": ["South", "South", "North"][s],
            "status": "open",
            "start_bikes": STOCK[0][s],
            "end_bikes": (STOCK_HELPED if variant == "helped" else STOCK)[18][s],
            **{name: each[s] for name, each in own.items()},
            **{
                f"{name}_{part}": each[s] - BASELINE[name][s]
                for name, each in own.items()
                for part in ("difference", "low", "high")
            },
        }
        for variant, own in STATIONS.items()
        for s in range(3)
    ]
    check(folder / "stations.csv", rows)
    features = json.loads((folder / "stations.geojson").read_bytes())["features"]
    table = pd.read_csv(folder / "stations.csv")
    pd.testing.assert_frame_equal(pd.DataFrame([f["properties"] for f in features]), table)
    points = [feature["geometry"]["coordinates"] for feature in features]
    np.testing.assert_allclose(points, table[["lon", "lat"]], rtol=0, atol=1e-9)


def test_station_hours(folder):
    rows = []
    for variant in STATIONS:
        events, stock = (EVENTS_HELPED, STOCK_HELPED) if variant == "helped" else (EVENTS, STOCK)
        rows += [
            {"variant": variant, "id": f"s{s}", "hour": hour}
            | {name: int((hour, s) in each) for name, each in events.items()}
            | {"bikes": stock[max(since for since in stock if since <= hour)][s]}
            for s in range(3)
            for hour in range(24)
        ]
    check(folder / "station_hours.csv", rows)


def test_timeseries(folder):
    def by_hour(events):
        counts = {n: np.bincount([h for h, _ in at], minlength=24) for n, at in events.items()}
        counts["served"] = counts["requests"] - counts["rejected"]
        table = pd.DataFrame(counts)
        return table, table["served"].cumsum() / table["requests"].cumsum()

    tables, hour = [], np.arange(24)
    for variant in STATIONS:
        is_helped = variant == "helped"
        table, share = by_hour(EVENTS_HELPED if is_helped else EVENTS)
        gain = (share / by_hour(EVENTS)[1] - 1).replace(np.inf, np.nan)
        columns = {"variant": variant, "epoch": hour + 1, "hours": hour + 1}
        columns["offers"] = is_helped * np.isin(hour, [9, 17]).astype(int)
        columns["accepted"] = is_helped * (hour == 17).astype(int)
        columns["reward"] = is_helped * (0.25 * (hour == 9) + 0.5 * (hour == 17))
        for end in ("", "_low", "_high"):
            columns |= {f"efficiency{end}": share, f"gain{end}": gain}
        tables.append(table.assign(**columns))
    check(folder / "timeseries.csv", pd.concat(tables, ignore_index=True))


def test_flows_and_the_sweep(folder):
    flow = {"variant": "helped", "intended": "s0", "offered": "s1", "accepted": 1}
    check(folder / "flows.csv", [flow])
    check(folder / "sweep.csv", [{"variant": TRUCK, "trucks.count": 1}])


def test_offers(folder):
    offers = pd.read_csv(folder / "offers.csv")
    assert list(offers) == [
        "variant",
        "price",
        "detour_from_m",
        "detour_to_m",
        "offers",
        "accepted",
    ]
    totals = offers[["variant", "price", "offers", "accepted"]].to_numpy().tolist()
    assert totals == [["helped", 4, 2, 2], ["helped", 4, 2, 0]]
    assert ((offers["detour_from_m"] < [360, 720]) & (offers["detour_to_m"] > [360, 720])).all()


def test_no_file_escapes(folder):
    pinned = {"summary", "comparison", "zones", "stations", "station_hours", "timeseries"}
    assert {path.stem for path in folder.glob("*.csv")} == {*pinned, "flows", "sweep", "offers"}
