"""GeoJSON, GeoPackages and shapefiles.

GDAL follows references to other files and to URLs. So it sees only a private copy of a file whose
first bytes prove it a GeoPackage or a shapefile, and GeoJSON is parsed without it.
"""

import contextlib
import io
import json
import re
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from bikesim.errors import InputError
from bikesim.files.documents import parse_json
from bikesim.files.text import read_bytes, text_from_bytes

MAX_GIS_BYTES = 500_000_000
GEOPACKAGE, SHAPEFILE, ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\x03\x04"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MAIN_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
_OTHER_FILES = re.compile(r"(?i)grids\s*=|init\s*=|file\s*=|PARAMETERFILE|PROJ4_GRIDS")


def read_features(path: Path, *, prefer: str) -> gpd.GeoDataFrame:
    """A GIS file's features in WGS 84. Of several layers, that whose geometry type has `prefer`."""
    content = read_bytes(path, limit_bytes=MAX_GIS_BYTES)
    parts: dict[str, bytes] = {}
    try:
        if content.startswith(ZIP):
            content, parts = _unzipped(content, path)
        elif content.startswith(SHAPEFILE):
            beside = (other for other in path.parent.iterdir() if other.stem == path.stem)
            parts = {
                other.suffix.lower(): read_bytes(other, limit_bytes=MAX_GIS_BYTES)
                for other in beside
                if other.suffix.lower() in _SHAPEFILE_PARTS
            }
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            if content.startswith(SHAPEFILE):
                features = _shapefile({**parts, ".shp": content}, Path(folder), path)
            elif content.startswith(GEOPACKAGE):
                features = _geopackage(content, Path(folder), path, prefer)
            else:
                features = _geojson(content, path)
            return _in_degrees(features, path)
    except InputError:
        raise
    except (
        *(RuntimeError, ValueError, TypeError, LookupError, AttributeError, EOFError),
        *(sqlite3.Error, zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError),
    ) as error:
        raise InputError(f"{path} is damaged ({error}). Export it again as GeoJSON.") from None


def _unzipped(content: bytes, path: Path) -> tuple[bytes, dict[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_GIS_BYTES:
            raise InputError(f"{path} unpacks to over {MAX_GIS_BYTES / 1e6:g} MB. Simplify it.")
        names = {PurePosixPath(name.lower()): name for name in archive.namelist()}
        mains = [n for n in names if n.suffix in _MAIN_SUFFIXES and not n.name.startswith(".")]
        if len(mains) != 1:
            raise InputError(
                f"{path} holds {len(mains)} shapefiles, GeoPackages or GeoJSON files. "
                "Give one that holds exactly one."
            )
        parts = {suffix: mains[0].with_suffix(suffix) for suffix in _SHAPEFILE_PARTS}
        found = {suffix: archive.read(names[n]) for suffix, n in parts.items() if n in names}
        return archive.read(names[mains[0]]), found


def _shapefile(parts: dict[str, bytes], folder: Path, path: Path) -> gpd.GeoDataFrame:
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(f"{path} lacks its {' and '.join(missing)}. Zip all its parts together.")
    _check_crs(parts.get(".prj", b"").decode(errors="replace"), path)
    for suffix, content in parts.items():
        (folder / f"layer{suffix}").write_bytes(content)
    return gpd.read_file(folder / "layer.shp")


def _geopackage(content: bytes, folder: Path, path: Path, prefer: str) -> gpd.GeoDataFrame:
    copy = folder / "layers.gpkg"
    copy.write_bytes(content)
    with contextlib.closing(sqlite3.connect(copy)) as database:
        computed = "SELECT sql FROM sqlite_master WHERE type != 'trigger' AND NOT rootpage"
        for (sql,) in database.execute(computed):
            if not re.fullmatch(
                r'(?i)CREATE VIRTUAL TABLE "?[\w -]+"? USING rtree\([\w, ]+\)', sql
            ):
                raise InputError(f"{path} holds views or virtual tables. Export the layer alone.")
        for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            _check_crs(str(row), path)
    layers = gpd.list_layers(copy).dropna()
    fitting = layers[layers["geometry_type"].str.contains(prefer)]
    names = (fitting if len(fitting) else layers)["name"].tolist()
    if len(names) != 1:
        raise InputError(f"{path} has the layers {names}. Export the one to use alone.")
    return gpd.read_file(copy, layer=names[0])


def _geojson(content: bytes, path: Path) -> gpd.GeoDataFrame:
    text = text_from_bytes(content, str(path))
    document: Any = parse_json(text, str(path)) if text.lstrip().startswith("{") else {}
    if document.get("type") not in ("FeatureCollection", "Feature"):
        raise InputError(f"{path} is not GeoJSON, a GeoPackage or a shapefile. Export it as one.")
    # The properties keep their numbers as text; the geometries need them as numbers.
    shapes = (numeric := json.loads(text, strict=False)).get("features", [numeric])
    geometries = [shapely.geometry.shape(f["geometry"]) if f["geometry"] else None for f in shapes]
    properties = [
        ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
        for feature in document.get("features", [document])
    ]
    code = re.search(r"EPSG[:/]+(?:[\d.]+[:/])?(\d{4,6})", str(document.get("crs")))
    table = pd.DataFrame(properties).drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(table, geometry=geometries, crs=f"EPSG:{code[1]}" if code else None)


def _check_crs(definition: str, path: Path) -> None:
    if _OTHER_FILES.search(definition):
        raise InputError(f"{path}: its coordinate system refers to other files. Use EPSG:4326.")


def _in_degrees(features: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    if features.crs is not None and (features.crs.is_geographic or features.crs.is_projected):
        return features.to_crs("EPSG:4326")
    if len(features) and abs(features.total_bounds).max() > 180:
        raise InputError(
            f"{path} is not in degrees and names no coordinate system. Export it in EPSG:4326, "
            "or with its .prj file."
        )
    return features.set_crs("EPSG:4326", allow_override=True)
