"""A heatmap with a row per station and a column per hour of the day."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
from markupsafe import Markup

from bikesim.report.mapping.layers import MARK_LABELS, Layer
from bikesim.report.mapping.values import StationValues
from bikesim.report.page import render_block
from bikesim.report.palette import Scale
from bikesim.report.store import Store

_FIRST_ROWS = 25


@dataclass(frozen=True, eq=False)
class HourGrid:
    """The page holds the first rows of the first layer; its script draws the rest from the store.

    Stations are ordered by their largest daily total in any variant, so that the rows stay in
    place as the reader changes the variant.
    """

    stations: StationValues
    layers: Sequence[Layer]
    title: str
    hidden: Sequence[str] = ()

    def html(self, store: Store) -> Markup:
        """The heatmap as a figure."""
        values = self.stations
        menu = [name for name in values.variants if name not in self.hidden]
        variant = values.variants.index(menu[0])
        grids = [values.hourly(layer.column) for layer in self.layers]
        layers = list(zip(self.layers, grids, strict=True))
        scales = [Scale.fitting(grid, layer.above) for layer, grid in layers]
        orders = [np.argsort(-np.nansum(grid, axis=1).max(axis=0), kind="stable") for grid in grids]
        present = orders[0][np.isfinite(values.values("lat")[variant, orders[0]])]
        spec = {
            "stations": values.stored(store),
            "layers": [
                values.stored_layer(store, layer, grid)
                | {"scale": asdict(scale), "order": store.put(order.tolist())}
                for (layer, grid), scale, order in zip(layers, scales, orders, strict=True)
            ],
            "variant": variant,
            "firstRows": _FIRST_ROWS,
            "markLabels": MARK_LABELS,
        }
        names = values.stations["name"]
        return render_block(
            "hour_grid.html",
            store,
            grid=self,
            spec=spec,
            variants=menu,
            scales=scales,
            rows=[(names[place], grids[0][variant, :, place]) for place in present[:_FIRST_ROWS]],
            total=len(present),
        )
