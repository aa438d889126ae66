"""The kinds of value that settings hold."""

import datetime
from numbers import Real
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

MAX_STATION_DOCKS = 10_000
MAX_MONEY = 1e12


class SettingsTable(BaseModel):
    """A table of a scenario file: frozen, with no unknown keys and no guessed types."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    #: Keys that say one thing in different ways. Setting one unsets the others.
    alternatives: ClassVar[tuple[str, ...]] = ()


def _lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _unset_if_none(value: Any) -> Any:
    return None if _lowered(value) == "none" else value


def _text_from_whole_number(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _whole_if_exact(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _tuple_from_one_or_many(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _date_from_text(value: Any) -> Any:
    try:
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f'write "{value}" year first, as in 2024-11-05') from None


def _range_from_list(value: Any) -> Any:
    ends = value if isinstance(value, list | tuple) else ()
    if len(ends) != 2 or any(type(end) is bool or not isinstance(end, Real) for end in ends):
        raise ValueError("give its lowest and highest value, as in [300, 900]")
    if not ends[0] <= ends[1]:
        raise ValueError("give the lower end first")
    return float(ends[0]), float(ends[1])


AnyCase = BeforeValidator(_lowered)
#: TOML has no null, so the word "none" takes back a limit that was inherited.
OrNone = BeforeValidator(_unset_if_none)
OneOrMany = BeforeValidator(_tuple_from_one_or_many)

Whole = Annotated[int, BeforeValidator(_whole_if_exact)]
Count = Annotated[Whole, Field(ge=0, le=1_000_000)]
Docks = Annotated[Whole, Field(ge=0, le=MAX_STATION_DOCKS)]
Day = Annotated[Whole, Field(ge=1, le=100_000)]
Date = Annotated[datetime.date, BeforeValidator(_date_from_text)]
Factor = Annotated[float, Field(ge=0, le=1000)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Metres = Annotated[float, Field(ge=0, le=100_000)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
TimeOfDay = Annotated[float, Field(ge=0, le=24)]
Range = Annotated[tuple[float, float], BeforeValidator(_range_from_list)]
#: A station's id or its name.
StationName = Annotated[str, BeforeValidator(_text_from_whole_number), Field(min_length=1)]
