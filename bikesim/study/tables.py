"""All that a study measured, as tables. docs/results.md describes their columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from bikesim.city.ground import Ground
from bikesim.city.seasons import MONTH_DAYS, Seasons, seasons_from_toml
from bikesim.scenario.scenario import BASELINE, Scenario, sweep_points
from bikesim.scenario.settings import Settings

#: Each is a field of Measurements and a CSV file, with its columns of text.
TABLES = {
    "summary": ("variant",),
    "comparison": ("variant", "metric", "verdict"),
    "stations": ("variant", "id", "name", "zone", "status"),
    "zones": ("variant", "zone", "metric", "verdict"),
    "timeseries": ("variant",),
    "station_hours": ("variant", "id"),
    "flows": ("variant", "intended", "offered"),
    "advice": ("id", "name"),
}
#: Those of a comparison with the baseline, after the variant and the zone.
COMPARISON_COLUMNS = ("metric", "mean", "difference", "low", "high", "verdict")
#: Among the extras: what each replication drew for each uncertain key.
DRAWS = "draws.csv"
SENSITIVITY = "sensitivity.csv"
SCORECARD = "scorecard.csv"
SEASONS = "seasons.toml"


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """Means are over replications. `low` and `high` bound a difference from the baseline (95%)."""

    scenario: Scenario = field(repr=False)
    city_name: str
    credit: str = field(repr=False)
    #: The measured length of each variant.
    epochs: Mapping[str, int]
    days: Mapping[str, float] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    #: The time spent stepping models, summed over the runs.
    simulation_seconds: float = field(repr=False)
    #: How many of the runs were found in the folder, left by an earlier command.
    runs_reused: int = field(default=0, repr=False)
    #: Of bikesim, Python and the libraries that simulated.
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)
    summary: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    zones: pd.DataFrame = field(repr=False)
    timeseries: pd.DataFrame = field(repr=False)
    station_hours: pd.DataFrame = field(repr=False)
    flows: pd.DataFrame = field(repr=False)
    #: Only `suggest` gives advice.
    advice: pd.DataFrame | None = field(default=None, repr=False)
    #: Tables and texts that only some studies have, by the name of their file: "draws.csv".
    extras: Mapping[str, pd.DataFrame | str] = field(default_factory=dict, repr=False)
    #: When the study was run, in ISO 8601 with the offset from UTC. Older results do not say.
    date: str = field(default="", repr=False)
    #: What a reader must know before believing the finding.
    warnings: tuple[str, ...] = field(default=(), repr=False)
    #: How well this model matched the city's history, in a sentence; "" if it was never checked.
    match: str = field(default="", repr=False)
    #: For each of the MODEL_PARTS that the model is not fit for, its faults.
    unfit: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: Further sentences on what the simulated city rests on.
    footing: tuple[str, ...] = field(default=(), repr=False)
    #: By station id, how the model misses that station.
    poorly_matched: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: The parts of the model that ran on an assumption, as the city lacks their records.
    assumed: tuple[str, ...] = field(default=(), repr=False)
    #: The user's own classes, by the part that they played: "rider", "station", "policy NAME".
    classes: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: What the maps are drawn on.
    ground: Ground | None = field(default=None, repr=False)

    def table(self, file: str) -> pd.DataFrame | None:
        """One of the `extras`, if this study has it."""
        found = self.extras.get(file)
        return found if isinstance(found, pd.DataFrame) else None

    def to_yearly(self, variant: str = BASELINE) -> float:
        """What turns a total of the variant's run into a year's."""
        return days_per_year(self.scenario.variants[variant], seasons_in(self)) / self.days[variant]

    @property
    def sweep(self) -> pd.DataFrame:
        """Each swept variant's value of each swept key."""
        rows = [[name, *point.values()] for name, point in sweep_points(self.scenario.sweep)]
        return pd.DataFrame(rows, columns=["variant", *self.scenario.sweep])


def seasons_in(measured: Measurements) -> Seasons | None:
    """The city's, if a variant is of a month or of the whole year."""
    text = measured.extras.get(SEASONS)
    return seasons_from_toml(text) if isinstance(text, str) else None


def days_per_year(settings: Settings, seasons: Seasons | None) -> float:
    """Those on which the system runs. Only a run of the whole year knows when it is shut."""
    days = seasons.open.days if seasons and settings.demand.whole_year else MONTH_DAYS.sum()
    return settings.costs.days_per_year or float(days)


def stacked(tables: Mapping[str, pd.DataFrame], by: str = "variant") -> pd.DataFrame:
    """One under another, with each table's name in a first column called `by`."""
    return pd.concat(tables, names=[by]).reset_index(by).reset_index(drop=True)
