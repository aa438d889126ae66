"""A map of stations, with its menus, legends, tooltips and static picture."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

import folium
from markupsafe import Markup

from bikesim.arrays import Floats
from bikesim.report.mapping import layers as drawing
from bikesim.report.mapping.ground import mercator_points
from bikesim.report.mapping.layers import Flow, Layer
from bikesim.report.mapping.leaflet import LeafletMap, map_of_its_own
from bikesim.report.mapping.picture import Picture, square_extent
from bikesim.report.mapping.values import StationValues
from bikesim.report.page import render_block
from bikesim.report.palette import Scale
from bikesim.report.store import Store


@dataclass(frozen=True, eq=False)
class StationMap:
    """Bubbles for one of `layers` at a time, on one scale for all variants and hours.

    It opens on the first layer and on `variant`, and that is what its picture shows.

    details: further columns for the tooltip.
    hidden: variants left out of the menu, such as the baseline in a map of changes.
    hour: where the hour slider starts. With it, the layers are columns of `stations.by_hour`.
    flows: arcs to draw, by variant.
    estimates: whether a station with estimated docks gets a sign. Its tooltip always says so.
    """

    stations: StationValues
    layers: Sequence[Layer]
    title: str
    caption: str = ""
    details: Sequence[Layer] = ()
    variant: str | None = None
    hidden: Sequence[str] = ()
    heat: bool = False
    hour: int | None = None
    flows: Mapping[str, Sequence[Flow]] = field(default_factory=dict)
    estimates: bool = False

    def html(self, store: Store) -> Markup:
        """The map as a figure in a page."""
        leaflet = LeafletMap(store.element_id())
        return self._figure(store, leaflet, leaflet.script())

    def folium(self) -> folium.Map:
        """The map on its own, to display in a notebook, add to, or save."""
        return map_of_its_own(self.title, self._figure)

    def picture(self) -> bytes:
        """The opening view as a PNG."""
        values, variant, layer = self.stations, self._first_variant, self.layers[0]
        points = mercator_points(values.values("lat")[variant], values.values("lon")[variant])
        picture = Picture(values.ground, points)
        shown = self._values[0][variant if self.hour is None else (variant, self.hour)]
        if self.heat and self._heat_tops[0]:
            picture.heat(shown, self._heat_tops[0])
        if flows := self.flows.get(values.variants[variant]):
            picture.flows(flows, self._flow_top)
        picture.bubbles(shown, self._scales[0], self.stations.unclear(layer)[variant])
        picture.marks(
            {at: mark for at, mark in values.marks()[variant].items() if mark in self._signs}
        )
        return picture.png()

    @cached_property
    def _menu(self) -> list[str]:
        return [name for name in self.stations.variants if name not in self.hidden]

    @cached_property
    def _first_variant(self) -> int:
        first = self.variant if self.variant in self._menu else self._menu[0]
        return self.stations.variants.index(first)

    @cached_property
    def _values(self) -> list[Floats]:
        read = self.stations.values if self.hour is None else self.stations.hourly
        return [read(layer.column) for layer in self.layers]

    @cached_property
    def _scales(self) -> list[Scale]:
        pairs = zip(self.layers, self._values, strict=True)
        return [Scale.fitting(values, layer.above, layer.below) for layer, values in pairs]

    @cached_property
    def _heat_tops(self) -> list[float]:
        if not self.heat:
            return [0.0] * len(self.layers)
        ground, stations = self.stations.ground, self.stations.stations
        points = mercator_points(stations["lat"].to_numpy(float), stations["lon"].to_numpy(float))
        xy, extent = points.get_coordinates().to_numpy(), square_extent(ground)
        return [
            max(float(drawing.heat_grid(ground, xy, row, extent).max()) for row in values)
            for values in self._values
        ]

    @cached_property
    def _flow_top(self) -> float:
        return max((flow.rides for flows in self.flows.values() for flow in flows), default=0.0)

    @cached_property
    def _signs(self) -> dict[str, str]:
        """The marks that this map draws, with their labels."""
        used = {mark for variant in self.stations.marks() for mark in variant.values()}
        drawn = used if self.estimates else used - {"estimated"}
        return {mark: label for mark, label in drawing.MARK_LABELS.items() if mark in drawn}

    def _figure(self, store: Store, leaflet: LeafletMap, script: Markup | None = None) -> Markup:
        return render_block(
            "map.html",
            store,
            map=self,
            element=leaflet.get_name(),
            script=script,
            spec=self._spec(store),
            picture=base64.b64encode(self.picture()).decode(),
            menu_variants=self._menu,
            first=self.stations.variants[self._first_variant],
            legends=[
                (layer, scale, self.stations.unclear(layer).any())
                for layer, scale in zip(self.layers, self._scales, strict=True)
            ],
            marks=self._signs,
            flow_scale=Scale(self._flow_top),
            radius_px=drawing.largest_radius_px(self.stations.ground),
            drawing=drawing,
        )

    def _spec(self, store: Store) -> dict[str, object]:
        """What `drawMap` in assets/map.js reads."""
        values, ground = self.stations, self.stations.ground
        layers = zip(self.layers, self._values, self._scales, self._heat_tops, strict=True)
        flows = [self.flows.get(name, ()) for name in values.variants]
        return {
            "stations": values.stored(store),
            "ground": store.put(ground.in_degrees()),
            "tiles": asdict(values.tiles),
            "variant": self._first_variant,
            "hour": self.hour,
            "layers": [
                {
                    **values.stored_layer(store, layer, grid),
                    "scale": asdict(scale),
                    "heatTop": heat_top,
                }
                for layer, grid, scale, heat_top in layers
            ],
            "details": [values.stored_layer(store, layer) for layer in self.details],
            "flows": [[[f.start, f.end, round(f.rides, 2)] for f in some] for some in flows],
            "flowTop": self._flow_top,
            "markLabels": drawing.MARK_LABELS,
            "signs": list(self._signs),
            "px": {
                "map": drawing.MAP_PX,
                "radius": drawing.largest_radius_px(ground),
                "dot": drawing.DOT_PX,
                "flow": drawing.WIDEST_FLOW_PX,
            },
            "heat": {
                "spread": drawing.heat_spread_m(ground) * ground.stretch,
                "ramp": drawing.HEAT_RAMP,
                "opacity": drawing.HEAT_OPACITY,
            },
        }
