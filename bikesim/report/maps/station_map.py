"""A map of stations: its layers, the scenes that they make, and its figure in a page."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
from markupsafe import Markup

from bikesim.arrays import Floats
from bikesim.city.days import time_of_day
from bikesim.messages import command, joined, option, remedy
from bikesim.numerals import counted, short_number
from bikesim.report.blocks.palette import DOT_PX, INK, NO_ZONE_DATA, Key, Legend, Scale, round_down
from bikesim.report.blocks.store import Store
from bikesim.report.maps import scene as shapes
from bikesim.report.maps.layers import MARK_LABELS, Flow, FlowWords, Layer, Site, scales_for
from bikesim.report.maps.names import MARGINS_PX, MapName, most_names, names_shown, spaced
from bikesim.report.maps.plane import UNIT_M, Box, beyond, frame_around, widened
from bikesim.report.maps.values import MapValues
from bikesim.report.page import render_block

PATCH_NOTE = "The land nearest each station takes that station's colour."
# What a reader's window and zoom can come to, for which the page is told how to draw.
_ZOOMS = np.geomspace(1e-3, 4, 60).round(5)
_AREAS_PX = np.arange(0, 1_500_000, 30_000)
_METRES_ACROSS = np.outer(10 ** np.arange(7), [5, 10, 25])
_ADD_A_MAP = remedy(
    "For water, parks and streets, add a map with ",
    command("import", "CITY", option("maps", takes="FILE")),
    ".",
)


@dataclass(frozen=True, eq=False)
class StationMap:
    """One of `layers` at a time, on one scale for all variants and hours.

    It opens on the first layer and on `variant`.

    details: further columns for the tooltip.
    hidden: variants left out of the menu, such as the baseline in a map of changes.
    heat: colours the land nearest each station, where otherwise there would be bubbles.
    hour: where the hour slider starts. With it, the layers are columns of `stations.by_hour`.
    flows: arcs to draw, by variant.
    estimates: whether a station with estimated docks gets a sign. Its tooltip always says so.
    side_by_side: shows the variants next to each other, in place of their menu.
    sites: candidates for new stations. With them there need be no layers.
    chosen_words: what the legend calls the chosen ones.
    print_hours: the hours that exports set side by side, in place of `hour`.
    print_all: whether a PDF has every layer, or only the first.
    """

    stations: MapValues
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
    side_by_side: bool = False
    sites: Sequence[Site] = ()
    chosen_words: str = "chosen site"
    print_hours: Sequence[int] = ()
    print_all: bool = False
    flow_words: FlowWords = field(default_factory=FlowWords)

    def html(self, store: Store) -> Markup:
        """The map as a figure in a page."""
        return _map_figure(self, store)

    @cached_property
    def menu(self) -> list[str]:
        """The variants on offer."""
        return [name for name in self.stations.variants if name not in self.hidden]

    @cached_property
    def opening(self) -> list[int]:
        """The variants that it opens on, by their places among the stations' variants."""
        first = self.variant if self.variant in self.menu else self.menu[0]
        return list(map(self.stations.variants.index, self.menu if self.side_by_side else [first]))

    @cached_property
    def values(self) -> list[Floats]:
        """For each layer, as they are printed."""
        read = self.stations.values if self.hour is None else self.stations.hourly
        return [read(layer.column).round(layer.decimals) for layer in self.layers]

    @cached_property
    def scales(self) -> list[Scale]:
        scales = scales_for(self.layers, [self._offered(at) for at in range(len(self.layers))])
        if self.stations.of_zones:
            return [replace(scale, unknown=NO_ZONE_DATA) for scale in scales]
        return scales

    @cached_property
    def site_xy(self) -> Floats:
        lat, lon = np.reshape([(site.lat, site.lon) for site in self.sites], (-1, 2)).T
        return self.stations.backdrop.plane.xy(lat, lon).round()

    @cached_property
    def view(self) -> Box:
        """Where the riding is, and every site and every station that a variant adds or closes."""
        backdrop, marks = self.stations.backdrop, self.stations.marks()
        changed = [
            xy[at]
            for xy, own in zip(self.stations.xy, marks, strict=True)
            for at, mark in own.items()
            if mark != "estimated"
        ]
        view, metre = backdrop.view, backdrop.plane.metre
        if flows := self.flows.get(self.stations.variants[self.opening[0]]):  # they are short
            ends = self.stations.xy[self.opening[0], [flow.end for flow in flows]]
            view = frame_around(ends, np.array([flow.rides for flow in flows]), metre)
        return widened(view, np.vstack([self.site_xy, *changed]), metre)

    @cached_property
    def px_per_unit(self) -> float:
        left, top, right, bottom = self.view
        return shapes.MAP_PX / max(right - left, bottom - top)

    @cached_property
    def radius_px(self) -> float:
        """Large enough to compare, and small enough that a dense city is not one blot."""
        spacing_px = self.stations.backdrop.spacing * self.px_per_unit
        return round(float(np.clip(0.85 * spacing_px, 7, 11 if self.flows else 16)), 1)

    @cached_property
    def names(self) -> list[MapName]:
        return spaced(self.stations.backdrop.names, self.site_xy.tolist())

    def fineness(self, zoom: float) -> float:
        """At `zoom` pixels a unit. Zones keep their stations' dots, which their legend explains."""
        spacing_px = self.stations.backdrop.spacing * zoom
        return 1 if self.stations.of_zones else shapes.fineness(spacing_px)

    def dot_px(self, zoom: float) -> float:
        return round(1.2 * self.fineness(zoom), 1) if self.layers else 2

    def arcs(self, variant: int) -> list[shapes.Arc]:
        flows = self.flows.get(self.stations.variants[variant], ())
        return [shapes.arc_of(flow, self.stations.xy[variant], self.flow_top) for flow in flows]

    @cached_property
    def flow_top(self) -> float:
        return max((flow.rides for flows in self.flows.values() for flow in flows), default=0.0)

    @cached_property
    def signs(self) -> dict[str, str]:
        """The marks that this map draws, with their labels."""
        used = {mark for variant in self.stations.marks() for mark in variant.values()}
        drawn = used if self.estimates else used - {"estimated"}
        return {mark: label for mark, label in MARK_LABELS.items() if mark in drawn}

    def scene(self, layer: int, variant: int, hour: int | None) -> shapes.Scene:
        """What is drawn for one layer, variant and hour."""
        values, xy = self.stations, self.stations.xy[variant]
        patches, bubbles = {}, []
        dot_px = self.dot_px(self.px_per_unit)
        dots = shapes.dots_at(values.dots if values.of_zones else xy, dot_px) if dot_px else []
        if self.layers:
            shown = self.values[layer][variant if hour is None else (variant, hour)]
            scale, unclear = self.scales[layer], values.unclear(self.layers[layer])[variant]
            if self.heat:
                patches = shapes.patches_by_colour(shown, scale, unclear)
            else:
                bubbles, dots = shapes.bubbles_at(xy, shown, scale, unclear, self.radius_px), []
        name = values.variants[variant]
        flows = self.arcs(variant)
        marked = values.marks()[variant].items()
        marks = [(xy[at, 0], xy[at, 1], mark) for at, mark in marked if mark in self.signs]
        words = [name] * (len(values.variants) > 1)
        words += [] if hour is None else [f"{time_of_day(hour)} to {time_of_day(hour + 1)}"]
        return shapes.Scene(", ".join(words), variant, patches, bubbles, dots, flows, marks)

    def legend(self, layer: int, *, heat: bool) -> Legend:
        """It holds the values of every variant and hour."""
        about = self.layers[layer]
        keys = about.keys(self.scales[layer], self._offered(layer), 0 if heat else self.radius_px)
        if self.stations.unclear(about).any():
            look = ("swatch", shapes.UNCLEAR) if heat else ("bubble", shapes.HOLLOW)
            keys.append(Key("cannot be told from zero", *look, px=12))
        return Legend(about.label, keys)

    @cached_property
    def other_legends(self) -> list[Legend]:
        """For flows, marks and sites."""
        legends, top = [], self.flow_top
        if top:
            rides = [round_down(top / 8), round_down(top / 2.5), round(top, 1) or top]
            keys = [Key(short_number(n), "flow", px=shapes.flow_px(n, top)) for n in rides]
            legends.append(Legend(self.flow_words.legend, keys))
        keys = [Key(label, f"mark {mark}") for mark, label in self.signs.items()]
        if self.stations.of_zones or not self.layers:
            keys.insert(0, Key("existing" if self.sites else "station", "bubble", INK, 2 * DOT_PX))
        for chosen, label, shape in (
            (True, self.chosen_words, "site chosen"),
            (False, "other site", "site"),
        ):
            keys += [Key(label, shape)] * any(site.chosen == chosen for site in self.sites)
        return legends + [Legend("Stations", keys)] * bool(keys)

    def _offered(self, layer: int) -> Floats:
        """The values that a reader can bring up."""
        values = self.values[layer]
        present = np.isfinite(self.stations.xy[..., 0])
        present[[name not in self.menu for name in self.stations.variants]] = False
        return np.asarray((values if self.hour is None else values.swapaxes(1, 2))[present])


def unmapped_note(chart: StationMap) -> str:
    """What a map says of a city that has no ground. Heat covers the pale area."""
    pale = "The pale area is near a station. " * (not chart.heat)
    return "" if chart.stations.backdrop.mapped else pale + _ADD_A_MAP


def _map_figure(chart: StationMap, store: Store) -> Markup:
    values, backdrop = chart.stations, chart.stations.backdrop
    left, _, right, _ = chart.view
    styles = [True, False] if chart.heat and not values.of_zones else [chart.heat]
    outlying = beyond(chart.view, values.xy[chart.opening[0]])
    notes = [
        PATCH_NOTE * (len(styles) > 1),
        f"It opens where the riding is; zoom out for {counted(outlying, 'outlying station')}."
        * bool(outlying and not values.of_zones),
        unmapped_note(chart) if store.is_new(unmapped_note(chart)) else "",
    ]
    return render_block(
        "map.html",
        store,
        map=chart,
        backdrop=backdrop,
        scenes=[chart.scene(0, variant, chart.hour) for variant in chart.opening],
        names=names_shown(chart.names, chart.view, chart.px_per_unit),
        bar=shapes.scale_bar((right - left) / backdrop.plane.metre),
        styles=styles,
        notes=joined(" ", notes),
        spec=_spec(chart, store),
    )


def _spec(chart: StationMap, store: Store) -> dict[str, object]:
    """What assets/map.js and assets/scene.js read."""
    values, backdrop = chart.stations, chart.stations.backdrop
    sites = zip(chart.sites, chart.site_xy.tolist(), strict=True)
    return {
        "stations": values.stored(store),
        "plane": asdict(backdrop.plane) | {"unit": UNIT_M, "metre": backdrop.plane.metre},
        "view": chart.view,
        "names": store.put(chart.names),
        "nameMargins": MARGINS_PX,
        "mostNames": store.put_rule(most_names, _AREAS_PX),
        "bar": store.put_rule(shapes.scale_bar, _METRES_ACROSS),
        "byZoom": {
            "edge": store.put_rule(chart.fineness, _ZOOMS),
            "dot": store.put_rule(chart.dot_px, _ZOOMS),
        },
        "tiles": asdict(values.tiles),
        "variant": chart.opening[0],
        "layers": [_layer(chart, at, store) for at in range(len(chart.layers))],
        "details": [  # One that is also a layer goes by its place, and so follows the hour.
            chart.layers.index(layer)
            if layer in chart.layers
            else values.stored_layer(store, layer)
            for layer in chart.details
        ],
        "patches": [store.put(paths) for paths in values.patch_paths] if chart.heat else None,
        "dots": store.put(values.dots.tolist()) if values.of_zones else None,
        "sites": [asdict(site) | {"x": x, "y": y} for site, (x, y) in sites],
        "flows": [store.put(chart.arcs(at)) for at in range(len(values.variants))],
        "flowTip": chart.flow_words.tip,
        "markLabels": MARK_LABELS,
        "signs": list(chart.signs),
        "mapPx": shapes.MAP_PX,
    }


def _layer(chart: StationMap, at: int, store: Store) -> dict[str, object]:
    scale, grid = chart.scales[at], chart.values[at]
    return chart.stations.stored_layer(store, chart.layers[at], grid) | {
        "patch": store.put_rule(scale.colour, grid),
        "bubble": store.put_rule(scale.bubble_colour, grid),
        "radius": store.put_rule(lambda value: scale.radius(value, chart.radius_px), grid),
        "unclearAs": {"patch": shapes.UNCLEAR, "bubble": shapes.HOLLOW},
    }
