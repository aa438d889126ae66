"""The answer to a question, as a value. The terminal, the workbench and the brief only show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bikesim.messages import joined
from bikesim.report.blocks.tables import Cell, Table

if TYPE_CHECKING:
    from bikesim.report.blocks.bars import BarChart
    from bikesim.report.blocks.charts import LineChart
    from bikesim.report.maps.station_map import StationMap


@dataclass(frozen=True, eq=False, kw_only=True)
class Reply:
    """In each sequence, what matters most comes first."""

    #: What was asked, as a title: "Fines for April 2021".
    question: str = ""
    #: Of what: the city, and what was observed or simulated.
    about: str = ""
    #: The answer in a sentence or two, with its uncertainty.
    headline: str
    #: The paragraphs that carry on from it.
    findings: Sequence[str] = ()
    #: What a reader must know before believing it.
    warnings: Sequence[str] = ()
    #: What overturns the answer, and so comes before it. It may be among the warnings too.
    cautions: Sequence[str] = ()
    #: The few numbers that matter, by label.
    figures: Mapping[str, Cell] = field(default_factory=dict)
    #: Narrow enough for a phone. The report and the CSV files have the rest.
    tables: Sequence[Table] = ()
    maps: Sequence["StationMap"] = ()
    #: A brief shows the first chart or, without one, the first map.
    charts: Sequence["BarChart | LineChart"] = ()
    #: What there is to say of each variant by itself.
    variants: Mapping[str, "Reply"] = field(default_factory=dict)
    #: What was found besides, though nobody asked.
    background: Sequence[str] = ()
    #: What it rests on, in a sentence or two, and then every assumption.
    footing: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    #: Whose data it is.
    credit: str = ""

    @property
    def notes(self) -> list[str]:
        """The warnings that follow the answer."""
        return [warning for warning in self.warnings if warning not in self.cautions]

    def text(self) -> str:
        """The answer as one paragraph."""
        warnings = ("Warning: " + warning for warning in self.notes)
        return joined(
            " ", [*self.cautions, self.headline, *self.findings, *warnings, *self.footing]
        )


@dataclass(frozen=True, eq=False)
class Replied:
    """A public result that keeps its reply to itself, since a `Reply` may change in any release."""

    _reply: Reply = field(repr=False, kw_only=True)


def reply_in(result: Replied) -> Reply:
    return result._reply
