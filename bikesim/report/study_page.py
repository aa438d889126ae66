"""report.html: the finding first, then the map, then the detail."""

from bikesim.report import findings
from bikesim.report.page import render_page
from bikesim.report.sections import comparison, places
from bikesim.report.sections.advice import advice_blocks
from bikesim.report.sections.hours import hour_blocks
from bikesim.report.sections.over_time import time_charts
from bikesim.report.sections.settings import settings_table
from bikesim.report.sections.sweep import sweep_panels
from bikesim.report.sections.zones import zone_tables
from bikesim.report.station_layers import station_values
from bikesim.report.study_focus import StudyFocus
from bikesim.report.wording import counted
from bikesim.study.tables import Measurements


def study_page(measurements: Measurements) -> str:
    """One self-contained file. The same measurements always give the same bytes."""
    focus = StudyFocus(measurements)
    stations = station_values(focus, focus.detailed)
    return render_page(
        "study.html",
        study=measurements,
        focus=focus,
        replications=counted(focus.replications, "replication"),
        estimated=int(stations.stations["docks_estimated"].sum()),
        station_count=len(stations.stations),
        headline=findings.headline(focus),
        consequences=list(findings.consequences(focus)),
        other_variants=findings.other_variants(focus),
        figures=comparison.key_figures(focus),
        advice=advice_blocks(measurements.advice, stations),
        sweep=sweep_panels(focus),
        change_map=places.change_map(focus, stations),
        zones=zone_tables(focus),
        overview=comparison.overview(focus),
        in_full=comparison.in_full(focus),
        time_charts=time_charts(focus),
        rejection_map=places.rejection_map(focus, stations),
        supply_map=places.supply_map(stations),
        hours=hour_blocks(focus, stations),
        flow_map=places.flow_map(focus, stations),
        station_tables=places.station_tables(focus, stations),
        settings=settings_table(focus),
    )
