"""An offer, and how a rider's hidden type answers it."""

from typing import TYPE_CHECKING, NamedTuple

from bikesim.sim.station import Station
from bikesim.sim.traits import ask

if TYPE_CHECKING:
    from bikesim.sim.rider import Rider


class Offer(NamedTuple):
    """Dock at `station`, `detour_m` from the intended one, for `price`. It is asked `times`."""

    station: Station
    detour_m: float
    price: float
    times: int


class Answer(NamedTuple):
    """The last answer, which decides where the rider docks, and the mean reward from 0 to 1."""

    accepted: bool
    reward: float


def answer_by_type(rider: "Rider", offer: Offer) -> Answer:
    model = rider.model
    traits = model.traits
    # Keyed by the ride, the luck is the same in every variant that makes the same offer.
    occasion = int(rider.start_s * 1000) * 1_000_003 + rider.offers
    rider.offers += 1
    accepted, reward, rider.kind = ask(
        traits.key,
        traits.max_detour_m,
        traits.utility,
        rider.index,
        rider.kind,
        offer.station.index,
        offer.detour_m,
        offer.times,
        model.early_stop,
        model.answers_key,
        occasion,
    )
    return Answer(accepted, reward)
