"""The inputs of the editor: the settings that a planner changes most."""

from dataclasses import replace

from bikesim.questions.question import CREW_HOUR, CURRENCY, SWAP, TRUCK_HOUR, Input

POLICY = "planner.policy"


def _setting(key: str, label: str, unit: str, hint: str) -> Input:
    return Input(key, label, "setting", hint=hint, unit=unit)


_GROUPS = {
    "Fleet and demand": (
        _setting("fleet.bikes", "Fleet", "bikes", "The bikes that riders can use."),
        _setting("demand.scale", "Demand", "times", "1 is as recorded; 1.2 is a fifth more."),
        _setting("riders.max_walk_m", "Longest walk", "m", "An assumption: to the next bike."),
    ),
    "E-bikes": (
        _setting("fleet.ebikes", "E-bikes", "bikes", "Part of the fleet, with the flat ones."),
        _setting("swaps.scale", "Battery swaps", "times", "1 is as recorded; 0 is none."),
        _setting("batteries.percent_per_km", "Battery used", "% a km", "An assumption."),
        _setting("batteries.charge_hours", "Time to charge", "hours", "An assumption: to full."),
    ),
    "Crews and trucks": (
        _setting("crews.scale", "Crews' visits", "times", "1 is as recorded; 0 is no crews."),
        _setting("trucks.count", "Number of trucks", "trucks", "Beside any crews."),
        _setting("trucks.capacity", "Capacity", "bikes", "What one truck holds."),
        _setting("trucks.shift_hours", "Shift", "hours", "Every day; the usual start is 07:00."),
    ),
    "Incentives": (
        _setting(POLICY, "Policy", "", "Who is offered another station. Try value."),
        _setting("planner.price", "Price", "an offer", "An assumption, paid if the rider accepts."),
        _setting("planner.daily_budget", "Budget", "a day", "Leave it empty for no limit."),
        _setting("riders.max_detour_m", "Longest detour", "m", "An assumption about riders."),
    ),
    "Prices (all variants)": (
        CURRENCY,
        _setting("fleet.cost_per_day", "Cost of a bike", "a day", "At 0, bikes are not costed."),
        _setting("docks.cost_per_day", "Cost of a dock", "a day", "At 0, docks are not costed."),
        TRUCK_HOUR,
        CREW_HOUR,
        _setting("fleet.ebike_cost_per_day", "Cost of an e-bike", "a day", "Beyond a bike's."),
        _setting("batteries.charger_cost_per_day", "Cost of a charger", "a day", "A station's."),
        SWAP,
    ),
    "The study (all variants)": (
        _setting("clock.days", "Length", "days", "It starts on a Monday."),
        _setting("replications", "Replications", "runs", "More give narrower intervals."),
    ),
}
SETTINGS = [replace(each, folded=title) for title, group in _GROUPS.items() for each in group]
