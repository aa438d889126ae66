"""What the parts of one open page share."""

from collections.abc import Callable
from dataclasses import dataclass

from bikesim.app.state import WorkbenchState
from bikesim.errors import InputError


@dataclass
class Session:
    """station: the id of the selected one. place: where the map was clicked, to add one there.

    moving: the next click on the map moves the selected station.
    compared: the variant whose results are shown. shown: what the map shows.
    """

    state: WorkbenchState
    station: str | None = None
    place: tuple[float, float] | None = None
    moving: bool = False
    compared: str = ""
    shown: str = "failures"
    problem: str = ""
    #: Brings the page up to date.
    redraw: Callable[[], None] = lambda: None

    def attempt(self, action: Callable[[], object]) -> bool:
        """Act, and show either the outcome or why it was refused."""
        try:
            action()
            self.problem = ""
        except (InputError, OSError) as error:
            self.problem = self.state.workspace.shortened(str(error))
        self.redraw()
        return not self.problem

    def pick(self, station: str | None = None, place: tuple[float, float] | None = None) -> None:
        self.station, self.place, self.moving = station, place, False
        self.redraw()
