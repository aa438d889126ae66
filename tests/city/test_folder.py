import geopandas as gpd
import pandas as pd
import pytest
from shapely import box

from bikesim import BikeShareModel, InputError, load_city
from tests.cities import LAT, LON, METRE, study, write_town


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_city_saved_again_by_a_spreadsheet(tmp_path, encoding):
    before = load_city(write_town(tmp_path, names=["Café", "B; b", "C", "D", "E"]))
    for name in ("stations.csv", "demand.csv"):
        table = pd.read_csv(tmp_path / name).rename(columns=str.title)
        text = "My edit\n\n" + table.to_csv(sep=";", decimal=",", index=False) + ";;;;\n"
        (tmp_path / name).write_text(text, encoding, newline="\r\n")
    after = load_city(tmp_path)
    pd.testing.assert_frame_equal(after.stations, before.stations)
    pd.testing.assert_frame_equal(after.demand, before.demand)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stations.csv", ",8,South", ",eight,South", 'line 2, column docks: "eight"'),
        ("stations.csv", "s1,", "s0,", "line 3, column id.*used twice"),
        ("stations.csv", "docks", "size", "no column named docks"),
        ("demand.csv", "weekday,0,s0", "weekday,0,s9", "line 2, column origin.*not an id"),
        ("demand.csv", "weekday,0,", "weekday,24,", "column hour"),
        ("city.toml", "format = 1", "format = 2", "Upgrade"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, name, old, new, message):
    path = write_town(tmp_path) / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        load_city(tmp_path)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_zones_from_polygons_in_another_crs(town, tmp_path, suffix):
    def band(south_m, north_m):
        return box(LON - 0.01, LAT + south_m * METRE, LON + 0.01, LAT + north_m * METRE)

    wards = gpd.GeoDataFrame(
        {"name": ["Low", "Mid"]}, geometry=[band(-99, 99), band(99, 999)], crs=4326
    )
    wards.to_crs(2249).to_file(path := tmp_path / f"wards.{suffix}")
    stations = BikeShareModel(study(town, zones__file=str(path))).setup.network.stations
    assert stations["zone"].tolist() == ["Low", "Mid", "Mid", "Mid", ""]
