"""Which zones gain and which lose."""

from collections.abc import Sequence

from bikesim.report.estimate import Estimate, estimates_by
from bikesim.report.station_layers import label_of, local_metrics
from bikesim.report.study_focus import StudyFocus
from bikesim.report.tables import Cell, Panels, Table
from bikesim.scenario.scenario import BASELINE

_MOST_ZONES = 60
_Zones = dict[str, dict[str, Estimate]]


def zone_tables(focus: StudyFocus) -> Panels | None:
    """The baseline's totals, and each other variant's change."""
    zones = focus.measured.zones
    if zones.empty:
        return None
    metrics = ["efficiency", *local_metrics(focus)]
    tables = {
        variant: _table(variant, estimates_by(zones[zones["variant"] == variant], "zone"), metrics)
        for variant in focus.detailed
    }
    return Panels("Variant", tables, focus.lead)


def _table(variant: str, zones: _Zones, metrics: Sequence[str]) -> Table:
    totals = variant == BASELINE

    def weight(zone: str) -> float:
        failures = zones[zone]["failures"]
        return failures.mean if totals else abs(failures.difference)

    shown = set(sorted(zones, key=weight, reverse=True)[:_MOST_ZONES])
    rows = [
        [
            Cell(zone, f"{own['requests'].level()} requests"),
            *(Cell(own[name].level()) if totals else own[name].cell() for name in metrics),
        ]
        for zone, own in zones.items()
        if zone in shown
    ]
    caption = ""
    if len(shown) < len(zones):
        which = "are most common" if totals else "change most"
        caption = (
            f"Of {len(zones):,} zones, the {len(shown)} where rejections and full-dock arrivals "
            f"{which}. zones.csv has them all."
        )
    title = "Totals in the baseline" if totals else f"{variant}: change against the baseline"
    return Table(["Zone", *map(label_of, metrics)], rows, title, caption)
