"""What a city's maps and tables draw."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from bikesim.analysis.service import Figures
from bikesim.report.blocks.palette import WARM
from bikesim.report.layers import layer_of
from bikesim.report.maps.layers import Layer
from bikesim.report.maps.values import MapValues

DAY_LABELS = {"weekday": "Weekdays", "weekend": "Weekends"}
DOCKS, IN_SERVICE = layer_of("docks"), layer_of("hours_in_service")


def trip_layers(per: str) -> list[Layer]:
    """Departures, arrivals and net flow, for each day or hour."""
    names = {"daily_departures": "Departures", "daily_arrivals": "Arrivals", "net_flow": "Net flow"}
    *ends, net = (replace(layer_of(n), label=f"{what} per {per}") for n, what in names.items())
    return [*ends, replace(net, below=WARM, ends=("drains", "fills"))]


class CityView(Figures):
    """A city's figures, with the values that all its maps share."""

    @property
    def outage_layers(self) -> list[Layer]:
        """One for each kind that was recorded."""
        return [layer_of(kind.percent) for kind in self.kinds if self.has_service]

    @cached_property
    def values(self) -> MapValues:
        """For maps of the whole period."""
        return self.mapped(self.stations)

    def mapped(self, stations: pd.DataFrame, menu: str = "") -> MapValues:
        """A map is framed on its `departures`. Without them, it keeps the quiet edges in view,
        where service is often worst."""
        table = stations.drop(columns="departures", errors="ignore")
        return MapValues(table, ground=self.city.ground, menu=menu or MapValues.menu)

    @cached_property
    def hourly_values(self) -> MapValues:
        """For maps by day type and hour."""

        def labelled(table: pd.DataFrame) -> pd.DataFrame:
            table = table[table["day_type"].isin(self.day_types)]
            return table.assign(variant=table["day_type"].map(DAY_LABELS)).reset_index(drop=True)

        table = labelled(self.summed("day_type", "id").merge(self.places, on="id"))
        by_hour = labelled(self.summed("day_type", "hour", "id"))
        return MapValues(table, by_hour=by_hour, ground=self.city.ground, menu="Days")
