"""Which column holds what, from the meaning of its name or from the user's mapping."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from bikesim.errors import InputError
from bikesim.ingest.vocabulary import UNKNOWN, folded, meanings

ENDS = ("start", "end")
_PARTS = ("time", "date", "id", "name", "lat", "lon", "point")
TRIP_FIELDS = (*(f"{end}_{part}" for end in ENDS for part in _PARTS), "duration", "bike")
STATION_FIELDS = ("station_id", "station_name", "lat", "lon", "point", "docks", "zone")
_UNITS = {"ms", "seconds", "minutes"}

# The field that a name stands for, and how far it is from a plain way of saying so.
Guess = tuple[str, int] | None


def trip_columns(
    header: Sequence[str], mapping: Mapping[str, str], *, mapped: bool = False
) -> dict[str, list[int]]:
    """The columns that may hold each of TRIP_FIELDS, best first; or only those that are `mapped`.

    `start_station` and `end_station` hold either ids or names; `date` is that of both ends.
    """
    return _ranked(
        header,
        None if mapped else _trip_guess,
        {f: mapping[f] for f in TRIP_FIELDS if f in mapping},
    )


def station_columns(
    header: Sequence[str], mapping: Mapping[str, str], *, mapped: bool = False
) -> dict[str, list[int]]:
    """The columns that may hold each of STATION_FIELDS, or an id or name (`station`)."""
    return _ranked(
        header,
        None if mapped else _station_guess,
        {f: mapping[f] for f in STATION_FIELDS if f in mapping},
    )


def is_declined(wanted: str, header: Sequence[str]) -> bool:
    """Whether a mapping says that no column holds its field."""
    return _plain(wanted) == "none" and "none" not in map(_plain, header)


def missing_from_trips(found: Mapping[str, object]) -> list[str]:
    """The fields without which a table is not one of trips."""
    missing = [] if "start_time" in found or "start_date" in found else ["start_time"]
    for end in ENDS:
        named = any(f"{end}_{part}" in found for part in ("id", "name", "station", "point"))
        axes = [field for field in (f"{end}_lat", f"{end}_lon") if field not in found]
        if not named and axes:
            missing.append(axes[0] if len(axes) == 1 else f"{end}_id")
    return missing


def has_positions(found: Mapping[str, object]) -> bool:
    """Whether a table of stations says where they are."""
    return ("lat" in found and "lon" in found) or "point" in found


def best_columns(source: str, header: Sequence[str], found: dict[str, list[int]]) -> dict[str, int]:
    """The first choice for each field."""
    for field, (best, *others) in found.items():
        if any(_plain(header[other]) == _plain(header[best]) for other in others):
            raise InputError(
                f'{source} has two columns named "{header[best]}". Remove or rename the one that '
                f"is not the {field}."
            )
    return {field: columns[0] for field, columns in found.items()}


def unrecognised(source: str, header: Sequence[str], missing: Sequence[str]) -> InputError:
    """The error for a table without the `missing` fields."""
    shown = ", ".join(f'"{name[:40]}"' for name in header[:40])
    options = " ".join(f'--column {field}="NAME"' for field in missing)
    return InputError(
        f"{source}: no column is recognised as {' or '.join(missing)}. The columns found are "
        f"{shown}. Map them with {options}."
    )


def _ranked(
    header: Sequence[str], guess: Callable[[str], Guess] | None, mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    found, mapped = defaultdict(list), defaultdict(list)
    declined = {field for field, wanted in mapping.items() if is_declined(wanted, header)}
    declined |= {field.replace("_id", "_station") for field in declined}
    for column, name in enumerate(header):
        fields = [
            field
            for field, wanted in mapping.items()
            if _plain(wanted) in (_plain(name), f"#{column + 1}")
        ]
        for field in fields:
            mapped[field].append(column)
        if not fields and guess and (guessed := guess(name)) and guessed[0] not in declined:
            found[guessed[0]].append((guessed[1], column))
    return {field: [c for _, c in sorted(ranks)] for field, ranks in found.items()} | mapped


def _plain(name: str) -> str:
    return " ".join(folded(name).split())


def _trip_guess(name: str) -> Guess:
    words = meanings(name)
    said, doubt = set(words), 2 * words.count(UNKNOWN)
    if said in ({"bike"}, {"bike", "id"}):
        return "bike", len(said) % 2
    if said & {"other", "docks", "bike"}:
        return None
    if "duration" in said or (said and said <= _UNITS):
        return None if doubt else ("duration", int(not said & _UNITS))
    if said == {"date"}:
        return "date", 0
    # In "rental end date", the first word is no side.
    ends = [word for word in words if word in ENDS]
    if not ends or (len(set(ends)) > 1 and ends[-1] == "start"):
        return None
    end, rest = ends[-1], said - {*ENDS, UNKNOWN, "utc", *_UNITS}
    if axis := rest & {"lat", "lon"}:
        return (f"{end}_{axis.pop()}", doubt) if len(axis) == 1 else None
    if rest <= {"date", "time"} and (rest or not doubt):
        part = "date" if rest == {"date"} else "time"
        return f"{end}_{part}", doubt + ("utc" in said) + (not rest)
    # "Rental Id" numbers the rides, where "Origen_Id" is a station's.
    of_station = "station" in rest or not (doubt or folded(name).startswith("rent"))
    for part in ("id", "name", "point"):
        if rest - {"station"} == {part} and of_station:
            return f"{end}_{part}", doubt + ("station" not in rest)
    return (f"{end}_station", 0) if rest == {"station"} and not doubt else None


def _station_guess(name: str) -> Guess:
    words = meanings(name)
    said, doubt = set(words) - {UNKNOWN}, 2 * words.count(UNKNOWN)
    if name.lower().replace("_", "").replace(" ", "") == "shortname":
        return "station_id", 2
    if "docks" in said and "station" in said and not name.lower().endswith(("docks", "capacity")):
        said -= {"docks"} if said & {"id", "name"} else set()
    if "other" in said or ("bike" in said and (doubt or said - {"id"} != {"bike", "docks"})):
        return None
    if len(axis := said & {"lat", "lon"}) == 1:
        return axis.pop(), doubt + (len(name) == 1)
    if axis or "point" in said:
        return "point", doubt
    if "docks" in said and "name" not in said and folded(name).split()[-1:] != ["id"]:
        return "docks", doubt + ("bike" in said)
    if "zone" in said:
        return None if doubt or "id" in said else ("zone", 0)
    for part in ("id", "name"):
        if said - {"station"} == {part}:
            return f"station_{part}", doubt + ("station" not in said)
    return ("station", 0) if said == {"station"} and not doubt else None
