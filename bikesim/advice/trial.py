"""The scenario that puts advice to the test: the user's base settings, on seeds of its own."""

from functools import cached_property

from bikesim.city.city import City
from bikesim.scenario.inputs import read_inputs
from bikesim.scenario.keys import Table
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.sim.setup import Setup, setups_from_scenario

#: Added to the scenario's seed, so that the test shares no draw with the user's own runs, nor
#: with the pilot runs from which a budget is planned.
_FRESH_SEED, _PILOT_SEED = 1_000_003, 2_000_003
USUAL_REPLICATIONS = 20


class Trial:
    """Makes scenarios that differ from the user's base settings in their variants alone."""

    def __init__(self, scenario: Scenario, city: City) -> None:
        self.scenario, self.city = scenario, city
        table = scenario.to_table()
        self._base = {key: table[key] for key in table if key not in ("variants", "sweep")}

    @property
    def replications(self) -> int:
        """The scenario's, unless it has only one, which gives no interval."""
        asked = self.scenario.base.replications
        return asked if asked > 1 else USUAL_REPLICATIONS

    @cached_property
    def setup(self) -> Setup:
        """The system as it is."""
        return self.setup_with({})

    def setup_with(self, changes: Table) -> Setup:
        study = self.test({"advised": changes} if changes else {}, 1)
        setups = setups_from_scenario(study, read_inputs(study, self.city))
        return setups["advised" if changes else BASELINE]

    def test(self, variants: Table, replications: int, **base: object) -> Scenario:
        """`base` replaces whole keys or sections of the base settings."""
        description = f"Advice for {self.scenario.name}, tested on seeds of its own"
        return self._study(variants, replications, _FRESH_SEED, description=description, **base)

    def pilot(self, variants: Table, replications: int) -> Scenario:
        return self._study(variants, replications, _PILOT_SEED)

    def _study(self, variants: Table, replications: int, offset: int, **base: object) -> Scenario:
        seed = (self.scenario.base.seed + offset) % 2**63
        table = self._base | {"seed": seed, "replications": replications, "variants": variants}
        name = f"{self.scenario.name}-suggested"
        return scenario_from_table(table | base, name=name, source=self.scenario.source)
