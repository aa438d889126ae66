"""A run's outages, judged by the same contract as the observed ones."""

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.spells import Spells
from bikesim.sim.ledger import Ledger
from bikesim.sim.setup import Setup

OUTAGES = ("outages", "breaches", "breach_minutes", "fines")


def station_outages(setup: Setup, ledger: Ledger) -> Floats:
    """A row for each of OUTAGES, and a column per station."""
    network, end_s = setup.network, setup.clock.end_s
    spells = Spells.of(ledger.spells).joined()
    closed = [(at, max(0.0, start), min(end_s, end)) for at, start, end in network.closures]
    breaches = setup.settings.contract.rule().breaches(
        spells, network.distances, day_type=setup.clock.day_type, closed=closed
    )
    counts = np.bincount(spells.station, minlength=len(network))
    return np.vstack([counts, breaches.by_station(len(network))])
