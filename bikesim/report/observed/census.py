"""Zones, and what their file says of the people who live in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.zones import Zones
from bikesim.errors import InputError

WALK_M = 400.0
_MOST_GUESSED = 3
_POPULATION = re.compile(
    r"(?i)(tot(al)?[\W_]?)?(pop(ulation)?|residents|inhabitants|people)([\W_]?tot(al)?)?"
    r"([\W_]?\d\d(\d\d)?)?"
)


@dataclass(frozen=True, eq=False)
class Census:
    """Zones, with the columns that the user asked about: a value for each outline."""

    zones: Zones
    population_column: str | None = None
    people: Floats | None = None
    values: Mapping[str, Floats] = field(default_factory=dict)
    walk_m: float = WALK_M
    warnings: tuple[str, ...] = ()


def census_of(zones: Zones, population: str | None, by: Sequence[str], walk_m: float) -> Census:
    """Columns that are not named are taken where their names leave no doubt.

    A fault in a named column stops the report. In one that was only guessed, it is a warning.
    """
    warnings = []

    def guessed(columns: Sequence[str], read: Callable[[str], Floats]) -> dict[str, Floats]:
        found = {}
        for column in columns:
            try:
                found[column] = read(column)
            except InputError as error:
                fault = str(error).removeprefix(f"{zones.source}: ")
                warnings.append(f'The zones\' column "{column}" is left out: {fault}')
        return found

    if population:
        column = zones.column(population, "--population")
        counts = {column: _people(zones, column)}
    else:
        likely = [name for name in zones.columns if _POPULATION.fullmatch(name.strip())]
        counts = guessed(likely if len(likely) == 1 else [], partial(_people, zones))
    values = {name: zones.numbers(name) for name in (zones.column(each, "--by") for each in by)}
    incomes = [name for name in zones.columns if "income" in name.casefold()]
    values = values or guessed(incomes[:_MOST_GUESSED], zones.numbers)
    name, people = next(iter(counts.items()), (None, None))
    return Census(zones, name, people, values, walk_m, tuple(warnings))


def _people(zones: Zones, column: str) -> Floats:
    people = zones.numbers(column)
    if np.nanmin(people) < 0 or not np.nansum(people):
        raise InputError(
            f'{zones.source}: the column "{column}" cannot be a count of people, as it runs from '
            f"{np.nanmin(people):g} to {np.nanmax(people):g}. Correct it, or give another with "
            "--population."
        )
    return people
