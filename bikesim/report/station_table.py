"""Every station in one table, which the reader can sort, search and switch between variants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from bikesim.arrays import Ints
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
    hidden: Sequence[str] = ()

    def html(self, store: Store) -> Markup:
        """The table as a figure, opening on `variant` with the largest `sorted_by` first.

        Where the largest in size is below zero, the order rises from there.
        """
        menu = [name for name in self.stations.variants if name not in self.hidden]
        first = self.variant if self.variant in menu else menu[0]
        variant = self.stations.variants.index(first)
        keys = np.nan_to_num(self.stations.values(self.sorted_by)[variant])
        direction = 1 if -keys.min() > keys.max() else -1
        order = np.argsort(direction * keys, kind="stable")
        present = order[np.isfinite(self.stations.values("lat")[variant, order])]
        spec = {
            "stations": self.stations.stored(store),
            "columns": [self.stations.stored_layer(store, layer) for layer in self.columns],
            "sortedBy": [layer.column for layer in self.columns].index(self.sorted_by),
            "direction": direction,
            "variant": variant,
            "firstRows": _FIRST_ROWS,
            "markLabels": MARK_LABELS,
        }
        return render_block(
            "station_table.html",
            store,
            table=self,
            spec=spec,
            variants=menu,
            first=first,
            rows=self._rows(variant, present[:_FIRST_ROWS]),
            total=len(present),
        )

    def _rows(self, variant: int, places: Ints) -> list[tuple[Cell, ...]]:
        marks, heads = self.stations.marks()[variant], []
        for place in places:
            station = self.stations.stations.iloc[place]
            about = (station["id"], station.get("zone"), MARK_LABELS.get(marks.get(place, "")))
            heads.append(Cell(station["name"], " · ".join(filter(None, about))))
        columns = [self._column(layer, variant, places) for layer in self.columns]
        return list(zip(heads, *columns, strict=True))

    def _column(self, layer: Layer, variant: int, places: Ints) -> list[Cell]:
        columns = [self.stations.values(name) for name in (layer.column, *(layer.interval or ()))]
        unclear, cells = self.stations.unclear(layer)[variant], []
        for place in places:
            values = [column[variant, place] for column in columns]
            text, *ends = (number(v, layer.decimals, signed=bool(layer.below)) for v in values)
            notes = [" to ".join(ends)] if len(set(ends)) > 1 else []
            cells.append(Cell(text, "\n".join([*notes, "unclear"] if unclear[place] else notes)))
        return cells
