"""Every station in one table, which the reader can sort, search and switch between variants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from bikesim.report.mapping.layers import MARK_LABELS, Layer
from bikesim.report.mapping.values import StationValues
from bikesim.report.page import render_block
from bikesim.report.store import Store
from bikesim.report.tables import Cell
from bikesim.report.wording import number

_FIRST_ROWS = 15


@dataclass(frozen=True, eq=False)
class StationTable:
    """The page holds the first rows as text; its script draws the others from the store."""

    stations: StationValues
    columns: Sequence[Layer]
    sorted_by: str
    variant: str | None = None

    def html(self, store: Store) -> Markup:
        """The table as a figure, opening on `variant` with the largest `sorted_by` first."""
        variants = self.stations.variants
        variant = variants.index(self.variant) if self.variant in variants else 0
        spec = {
            "stations": self.stations.stored(store),
            "columns": [self.stations.stored_layer(store, layer) for layer in self.columns],
            "sortedBy": [layer.column for layer in self.columns].index(self.sorted_by),
            "variant": variant,
            "firstRows": _FIRST_ROWS,
            "markLabels": MARK_LABELS,
        }
        return render_block(
            "station_table.html",
            store,
            table=self,
            spec=spec,
            first=variants[variant],
            rows=self._first_rows(variant),
            total=int(np.isfinite(self.stations.values("lat")[variant]).sum()),
        )

    def _first_rows(self, variant: int) -> list[list[Cell]]:
        values = self.stations
        present = np.flatnonzero(np.isfinite(values.values("lat")[variant]))
        order = np.argsort(-values.values(self.sorted_by)[variant, present], kind="stable")
        columns = [(layer, values.values(layer.column)[variant]) for layer in self.columns]
        marks = values.marks()[variant]
        rows = []
        for place in present[order[:_FIRST_ROWS]]:
            station = values.stations.iloc[place]
            about = (station["id"], station.get("zone"), MARK_LABELS.get(marks.get(place, "")))
            figures = [
                Cell(number(column[place], layer.decimals, signed=layer.below is not None))
                for layer, column in columns
            ]
            rows.append([Cell(station["name"], " · ".join(filter(None, about))), *figures])
        return rows
