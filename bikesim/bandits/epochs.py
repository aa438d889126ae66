"""How long an epoch lasts: the growing length, and the early stop that cuts it short."""

from numbers import Integral

from bikesim.errors import InputError

# An epoch ends early once the running mean reward has moved by no more than STOP_TOLERANCE
# in each of STOP_PATIENCE iterations in a row (the paper's "Implementation details").
STOP_TOLERANCE = 5e-4
STOP_PATIENCE = 200


def epoch_length(epoch: int, *, tau0: int, zeta: int) -> int:
    """The iterations in an epoch, tau_k = tau0 + zeta k, with epochs counted from 1."""
    return tau0 + zeta * epoch


def check_schedule(*, tau0: int, zeta: int, epochs: int = 1) -> None:
    """Refuse a schedule that has no epoch, or an epoch without iterations."""
    for name, value, least in (("tau0", tau0, 1), ("zeta", zeta, 0), ("epochs", epochs, 1)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value!r}. It must be a whole number from {least}.")
