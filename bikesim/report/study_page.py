"""report.html: the finding first, then the map, then the detail."""

from bikesim.report import findings
from bikesim.report.digest import Digest
from bikesim.report.page import render_page
from bikesim.report.sections import comparison, places
from bikesim.report.sections.advice import advice_blocks
from bikesim.report.sections.hours import hour_blocks
from bikesim.report.sections.over_time import time_charts
from bikesim.report.sections.settings import settings_table
from bikesim.report.sections.sweep import sweep_panels
from bikesim.report.sections.zones import zone_tables
from bikesim.report.station_layers import station_values
from bikesim.report.wording import counted
from bikesim.study.measurements import Measurements


def study_page(measurements: Measurements) -> str:
    """One self-contained file. The same measurements always give the same bytes."""
    digest = Digest(measurements)
    stations = station_values(digest, digest.detailed)
    return render_page(
        "study.html",
        study=measurements,
        digest=digest,
        replications=counted(digest.replications, "replication"),
        estimated=int(stations.stations["docks_estimated"].sum()),
        station_count=len(stations.stations),
        headline=findings.headline(digest),
        consequences=list(findings.consequences(digest)),
        other_variants=findings.other_variants(digest),
        figures=comparison.key_figures(digest),
        advice=advice_blocks(measurements.advice, stations),
        sweep=sweep_panels(digest),
        change_map=places.change_map(digest, stations),
        zones=zone_tables(digest),
        overview=comparison.overview(digest),
        in_full=comparison.in_full(digest),
        time_charts=time_charts(digest),
        rejection_map=places.rejection_map(digest, stations),
        supply_map=places.supply_map(stations),
        hours=hour_blocks(digest, stations),
        flow_map=places.flow_map(digest, stations),
        station_tables=places.station_tables(digest, stations),
        settings=settings_table(digest),
    )
