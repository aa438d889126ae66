"""A map's static picture, drawn with geopandas. It shows wherever Leaflet cannot."""

import io
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patheffects import withStroke
from PIL import Image

from bikesim.arrays import Bools, Floats
from bikesim.report.mapping import layers
from bikesim.report.mapping.ground import Ground
from bikesim.report.palette import GREY, INK, SERIES, Scale, round_down
from bikesim.report.wording import short_number

_BACKGROUND, _LAND, _SHORE = "#e9edf0", "#fcfcfa", "#d3d9de"
_SHARPNESS = 1.75  # image pixels per pixel of the map
_MARKERS = {"closed": "x", "paused": "_", "added": "+", "estimated": "s"}


def square_extent(ground: Ground) -> tuple[float, float, float, float]:
    """West, east, south and north of the picture."""
    west, south, east, north = ground.view
    x, y, reach = (west + east) / 2, (south + north) / 2, max(east - west, north - south) / 2
    return x - reach, x + reach, y - reach, y + reach


class Picture:
    """Draw layers in the order wanted, then take the `png`. A point is a pixel of the map."""

    def __init__(self, ground: Ground, points: gpd.GeoSeries) -> None:
        self._ground, self._points = ground, points
        self._xy = np.column_stack([points.x, points.y])
        self._extent = square_extent(ground)
        inches = layers.MAP_PX / 72
        figure = Figure((inches, inches), 72 * _SHARPNESS, facecolor=_BACKGROUND)
        self._canvas = _QuietCanvas(figure)
        self._axes = figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        ground.area.plot(ax=self._axes, facecolor=_LAND, edgecolor=_SHORE, linewidth=1, zorder=0)

    def heat(self, values: Floats, top: float) -> None:
        """A glow around the stations, strongest where it reaches `top`."""
        share = np.minimum(layers.heat_grid(self._ground, self._xy, values, self._extent) / top, 1)
        colours = LinearSegmentedColormap.from_list("heat", layers.HEAT_RAMP)(share)
        colours[..., 3] = layers.HEAT_OPACITY * np.minimum(5 * share, 1)
        image = Image.fromarray((255 * colours).astype(np.uint8))
        smooth = np.asarray(image.resize((layers.MAP_PX,) * 2, Image.Resampling.BILINEAR))
        self._axes.imshow(
            smooth, extent=self._extent, origin="lower", interpolation="nearest", zorder=1
        )

    def flows(self, flows: Sequence[layers.Flow], top: float) -> None:
        """An arc for each flow, which widens towards its end."""
        pieces, widths = [], []
        for flow in flows:
            curve = layers.flow_curve(self._xy[flow.start], self._xy[flow.end])
            width = max(layers.WIDEST_FLOW_PX * flow.rides / top, 1)
            pieces += [curve[step : step + 2] for step in range(len(curve) - 1)]
            widths += list(width * np.linspace(0.15, 1, len(curve) - 1))
        arcs = LineCollection(pieces, linewidths=widths, colors=SERIES[0], alpha=0.6, zorder=3)
        self._axes.add_collection(arcs)

    def bubbles(self, values: Floats, scale: Scale, hollow: Bools) -> None:
        """The largest go underneath. A station with nothing to show is a grey dot."""
        strength = np.array([scale.strength(value) for value in values])
        order = np.argsort(-strength, kind="stable")
        order = order[np.isfinite(self._xy[order, 0])]
        radius = np.maximum(strength * layers.largest_radius_px(self._ground), layers.DOT_PX)
        fills = [
            "#ffffff66" if hollow[i] else scale.colour(values[i]) + "e6" if strength[i] else GREY
            for i in order
        ]
        self._points.iloc[order].plot(
            ax=self._axes,
            markersize=(2 * radius[order]) ** 2,
            facecolor=fills,
            edgecolor=INK + "80",
            linewidth=0.6,
            zorder=2,
        )

    def marks(self, marks: dict[int, str]) -> None:
        """A sign on each closed or added station, and on each whose docks are estimated."""
        for mark, marker in _MARKERS.items():
            if places := [station for station, its in marks.items() if its == mark]:
                boxed = mark == "estimated"
                self._axes.plot(
                    *self._xy[places].T,
                    linestyle="",
                    marker=marker,
                    markersize=4 if boxed else 11,
                    markerfacecolor="none",
                    markeredgecolor=INK,
                    markeredgewidth=0.8 if boxed else 2.2,
                    path_effects=[] if boxed else [withStroke(linewidth=4.5, foreground="white")],
                    zorder=4,
                )

    def png(self) -> bytes:
        """The picture, with the zones' names and a scale bar on top."""
        for name, point in self._ground.labels.items():
            self._write(point.x, point.y, str(name)[:40])
        self._scale_bar()
        west, east, south, north = self._extent
        self._axes.set(xlim=(west, east), ylim=(south, north))
        self._canvas.draw()
        image = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        file = io.BytesIO()
        image.save(file, "PNG", compress_level=3)
        return file.getvalue()

    def _scale_bar(self) -> None:
        west, east, south, _ = self._extent
        width = east - west
        metres = round_down(width / self._ground.stretch / 5)
        x, y, length = west + 0.04 * width, south + 0.04 * width, metres * self._ground.stretch
        self._axes.plot([x, x + length], [y, y], color=GREY, linewidth=2, solid_capstyle="butt")
        label = f"{short_number(metres / 1000)} km" if metres >= 1000 else f"{metres:g} m"
        self._write(x + length / 2, y + 0.022 * width, label)

    def _write(self, x: float, y: float, text: str) -> None:
        font = FontProperties(family=["DejaVu Sans"], size=12)
        glyphs = get_font(findfont(font))
        if not all(glyphs.get_char_index(ord(letter)) for letter in text):
            return  # no label is better than a row of empty boxes
        self._axes.text(
            x,
            y,
            text,
            fontproperties=font,
            color="#3e4c59",
            ha="center",
            va="center",
            parse_math=False,
            usetex=False,
            path_effects=[withStroke(linewidth=3, foreground="#ffffffd9")],
            zorder=5,
        )


class _QuietCanvas(FigureCanvasAgg):
    def draw_idle(self, *args: object, **kwargs: object) -> None:
        """geopandas asks for a redraw after each layer. One at the end is enough."""
