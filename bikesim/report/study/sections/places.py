"""A study by place: its maps, its stations hour by hour, and its tables of stations and zones."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bikesim.analysis.measures import Shown, shown
from bikesim.city.city import NO_ZONE
from bikesim.report.blocks.hour_grid import HourGrid
from bikesim.report.blocks.palette import COOL, WARM
from bikesim.report.blocks.station_table import StationTable
from bikesim.report.blocks.tables import Cell, Panels, Table
from bikesim.report.document import Part
from bikesim.report.maps.layers import Flow, Layer
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.study.estimate import Estimate, estimates_by
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.station_layers import (
    STOCK_LAYERS,
    change_layer,
    label_of,
    local_metrics,
    total_layer,
)
from bikesim.scenario.scenario import BASELINE
from bikesim.study.verdicts import in_context

_MOST_FLOWS = 120
_DOCKS = STOCK_LAYERS["docks"]
_LAYERS = (
    Layer("rejected", "Rejections per hour", 2),
    Layer("full_arrivals", "Full-dock arrivals per hour", 2),
    Layer("requests", "Requests per hour", 1, above=COOL),
    Layer("bikes", "Bikes as the hour ends", 1, above=COOL),
)
_Zones = dict[str, dict[str, Estimate]]


def change_map(focus: StudyFocus, stations: MapValues) -> StationMap | None:
    if not focus.others:
        return None
    metrics = local_metrics(focus)
    if focus.measure == "failures":
        metrics.insert(0, "failures")
    caption = "One replication gives no interval, so any bubble may be chance."
    if focus.replications > 1:
        caption = (
            "A hollow bubble is a difference that its 95% interval cannot tell from zero. Chance "
            "alone fills about one in twenty, so trust a cluster more than a lone station."
        )
    return StationMap(
        stations,
        [change_layer(focus, metric) for metric in metrics],
        f"Change against the baseline, over {focus.length()}",
        caption,
        details=[total_layer(focus, name) for name in ("rejected", "requests")],
        variant=focus.lead,
        hidden=[BASELINE],
    )


def rejection_map(focus: StudyFocus, stations: MapValues) -> StationMap:
    metrics = dict.fromkeys(["rejected", *focus.occurring(shown(Shown.FAILURES))])
    return StationMap(
        stations,
        [total_layer(focus, metric) for metric in metrics],
        f"Where stations fail riders, over {focus.length()}",
        "All variants share one scale." if focus.others else "",
        details=[total_layer(focus, "requests"), _DOCKS],
        heat=True,
    )


def supply_map(stations: MapValues) -> StationMap:
    layers = list(STOCK_LAYERS.values())
    return StationMap(stations, layers, "Starting supply", details=layers, estimates=True)


def flow_map(focus: StudyFocus, stations: MapValues) -> StationMap | None:
    flows = focus.measured.flows
    flows = flows[flows["variant"].isin(stations.variants)]
    if flows.empty:
        return None
    largest = flows.sort_values("accepted", ascending=False, kind="stable")
    largest = largest.groupby("variant").head(_MOST_FLOWS)
    arcs = {str(name): _arcs(stations, own) for name, own in largest.groupby("variant")}
    ends = ("gives up", "receives")
    net = Layer("net", "Bikes gained through offers", 1, above=COOL, below=WARM, ends=ends)
    return StationMap(
        stations.with_column("net", _net_gain(stations.table, flows)),
        [net],
        f"Re-routed rides, over {focus.length()}",
        f"The arcs are each variant's {_MOST_FLOWS} largest flows. The bubbles count all of them."
        if len(largest) < len(flows)
        else "",
        details=[total_layer(focus, name) for name in ("offers", "accepted")],
        variant=focus.lead,
        hidden=[name for name in stations.variants if name not in arcs],
        flows=arcs,
    )


def _arcs(stations: MapValues, flows: pd.DataFrame) -> list[Flow]:
    starts, ends = (stations.positions(flows[end]).tolist() for end in ("intended", "offered"))
    return [Flow(*flow) for flow in zip(starts, ends, flows["accepted"], strict=True)]


def _net_gain(table: pd.DataFrame, flows: pd.DataFrame) -> pd.Series:
    rows = pd.MultiIndex.from_frame(table[["variant", "id"]])
    gained, lost = (
        flows.groupby(["variant", end])["accepted"].sum().reindex(rows, fill_value=0)
        for end in ("offered", "intended")
    )
    return gained - lost


def station_tables(focus: StudyFocus, stations: MapValues) -> Panels:
    metrics = local_metrics(focus)
    totals = [_DOCKS, *(total_layer(focus, metric) for metric in metrics)]
    tables = {"Totals": StationTable(stations, totals, "rejected", focus.lead)}
    if focus.others:
        changes = [replace(change_layer(focus, name), label=label_of(name)) for name in metrics]
        tables["Change against the baseline"] = StationTable(
            stations, changes, "rejected_difference", focus.lead, hidden=[BASELINE]
        )
    return Panels("Show", tables)


def hour_blocks(focus: StudyFocus, stations: MapValues) -> list[StationMap | HourGrid]:
    """Both open on the first variant and its worst hour. A repeated hour has neither."""
    by_hour = stations.by_hour
    if by_hour is None or by_hour.empty:
        return []
    timed = list(by_hour["variant"].unique())
    hidden = [name for name in stations.variants if name not in timed]
    layers = [layer for layer in _LAYERS if by_hour[layer.column].any()] or _LAYERS[:1]
    first = by_hour[by_hour["variant"] == timed[0]]
    peak = int(first.groupby("hour")[layers[0].column].sum().idxmax())
    slider = StationMap(
        stations,
        layers,
        "Hour by hour",
        f"Each hour is a mean over {focus.length(timed[0])}. All hours share one scale.",
        details=[_DOCKS],
        hidden=hidden,
        hour=peak,
    )
    return [slider, HourGrid(stations, layers, "Station by hour", hidden)]


def zone_tables(focus: StudyFocus) -> list[Part]:
    """The baseline's totals, and each other variant's change, in every zone."""
    zones = focus.measured.zones
    if zones.empty:
        return []
    metrics = ["efficiency", *local_metrics(focus)]
    zones = in_context(zones[zones["metric"].isin(["requests", *metrics])], focus.measured.scenario)
    used = set(focus.measured.stations["zone"].replace("", NO_ZONE))
    tables = {
        name: _table(name, estimates_by(zones[zones["variant"] == name], "zone"), metrics, used)
        for name in focus.detailed
    }
    return [Panels("Variant", tables, focus.lead)]


def _table(variant: str, zones: _Zones, metrics: Sequence[str], with_stations: set[str]) -> Table:
    totals = variant == BASELINE
    rows = [
        [
            Cell(zone, f"{own['requests'].level()} requests"),
            *(Cell(own[name].level()) if totals else own[name].cell() for name in metrics),
        ]
        for zone, own in zones.items()
        if zone in with_stations
    ]
    rows += [
        [Cell(zone, "no station"), *[Cell()] * len(metrics)]
        for zone in zones
        if zone not in with_stations
    ]
    title = "Totals in the baseline" if totals else f"{variant}: change against the baseline"
    return Table(["Zone", *map(label_of, metrics)], rows, title)
