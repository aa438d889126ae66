"""What the map can show: a value per station, turned into bubbles and a legend."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bikesim.jobs.results import Results
from bikesim.report.palette import COOL, GREY, WARM, Scale
from bikesim.report.wording import number, short_number
from bikesim.scenario.scenario import BASELINE
from bikesim.sim.setup import Setup

_SMALLEST_PX, _LARGEST_PX = 4, 12


@dataclass(frozen=True, eq=False)
class Picture:
    """`values` is by station id. Those in `unclear` are drawn hollow."""

    title: str
    values: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    scale: Scale = field(default_factory=lambda: Scale(0))
    unit: str = ""
    unclear: frozenset[str] = frozenset()

    def legend(self) -> list[tuple[str, str]]:
        """Colours with their meanings."""
        signed = self.scale.below is not None
        entries = [
            (self.scale.colour(v), short_number(v, signed=signed)) for v in self.scale.samples()
        ]
        return entries + [("#fff", "cannot be told from zero")] * bool(self.unclear)

    def bubbles(self, setup: Setup) -> list[dict[str, object]]:
        """The stations as the selected variant has them, the largest first."""
        table = setup.network.stations
        closed = {closure.station for closure in setup.network.closures}
        bubbles = []
        values = self.values.reindex(table["id"])
        for row, value in zip(table.itertuples(), values, strict=True):
            known, hollow = np.isfinite(value), row.id in self.unclear
            state = "closed" if row.Index in closed else "new" if row.added else ""
            amount = number(value, 1, signed=self.scale.below is not None)
            lines = [row.name, f"{row.docks} docks{' (estimated)' * row.docks_estimated}"]
            bubbles.append(
                {
                    "id": row.id,
                    "place": [row.lat, row.lon],
                    "radius": _SMALLEST_PX
                    + (_LARGEST_PX - _SMALLEST_PX) * self.scale.strength(value),
                    "fill": "#fff" if hollow else self.scale.colour(value) if known else GREY,
                    "state": state,
                    "lines": [
                        *lines,
                        *[f"{amount} {self.unit}"] * int(known),
                        *[state] * bool(state),
                    ],
                }
            )
        return sorted(bubbles, key=lambda bubble: -bubble["radius"])


def failures(preview: Results | None) -> Picture:
    if preview is None:
        return Picture("Simulating the baseline, to colour the map…")
    values = _stations(preview, BASELINE)["failures"]
    title = f"Rejections and full-dock arrivals in {preview.days[BASELINE]:g} days of the baseline"
    return Picture(title, values, Scale.fitting(values.to_numpy()), "rejections and full docks")


def change(results: Results, variant: str) -> Picture:
    table = _stations(results, variant)
    scale = Scale.fitting(results.stations["failures_difference"].to_numpy(), WARM, COOL)
    unclear = table.index[(table["failures_low"] <= 0) & (table["failures_high"] >= 0)]
    title = f'Change in rejections and full-dock arrivals with "{variant}"'
    unit = "rejections and full docks"
    return Picture(title, table["failures_difference"], scale, unit, frozenset(unclear))


def hour_of_day(results: Results, variant: str, hour: int) -> Picture:
    hours = results.station_hours
    bikes = hours[(hours["variant"] == variant) & (hours["hour"] == hour)].set_index("id")["bikes"]
    spare = bikes - _stations(results, variant)["docks"] / 2
    title = f'Bikes above or below half full at {hour + 1:02}:00, on the mean day of "{variant}"'
    top = float(np.percentile(results.stations["docks"], 90)) / 2
    return Picture(title, spare, Scale(top, COOL, WARM), "bikes against half full")


def advice(table: pd.DataFrame) -> Picture:
    values = table.set_index("id")["docks_change"].astype(float)
    if values.any():
        return Picture(
            "Docks to add or remove", values, Scale.fitting(values.to_numpy(), COOL, WARM), "docks"
        )
    stock = table.set_index("id")["morning_bikes"].astype(float)
    return Picture("The best morning stock", stock, Scale.fitting(stock.to_numpy(), COOL), "bikes")


def _stations(results: Results, variant: str) -> pd.DataFrame:
    return results.stations[results.stations["variant"] == variant].set_index("id")
