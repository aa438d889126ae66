"""What does the operator owe, and would another truck help?"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bikesim.analysis.service import Figures, flows_of
from bikesim.bundled import bundled_scenarios
from bikesim.errors import InputError
from bikesim.files.toml import read_toml
from bikesim.numerals import counted, number
from bikesim.questions.answer_folder import AnswerFolder
from bikesim.questions.question import CURRENCY, TRUCK_HOUR, Input, Question
from bikesim.questions.report import rule_from
from bikesim.report.study.focus import StudyFocus
from bikesim.report.wording import money
from bikesim.scenario.contract import Contract
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.settings import Settings
from bikesim.sim.setup import setups_from_scenario
from bikesim.study.inputs import read_inputs

#: A longer history is stood in for by so many days. Long runs need fewer replications.
_LONGEST_DAYS, _LONG_DAYS, _LONG_REPLICATIONS = 31, 14, 10
_MORE, _CLAUSES = "More terms", "A contract with several clauses"


def work(
    folder: AnswerFolder,
    truck: bool | None,
    bundled: str | None,
    clauses: Path | None,
    **terms: Any,
) -> None:
    figures, currency = Figures(folder.city, flows_of(folder.city)), folder.scenario.base.currency
    if source := clauses or bundled:
        given = _uploaded(source) if isinstance(source, Path) else rule_from(source)
        terms = given.terms.model_dump(mode="json", exclude_defaults=True)
        currency = given.currency or currency
    elif terms["from_hour"] == terms["to_hour"]:
        raise InputError("Give two hours that differ: for all day, 0 and 24.", about="to_hour")
    named = {"currency": currency} if currency else {}
    report = folder.report(
        "observed",
        contract=folder.keep_table("contract", named | {"contract": terms}),
        title=f"From the records of {figures.period}" if truck else "",
        progress=folder.between(0, 0 if truck else 1),
    )
    # Nobody should take a bundled contract's fines for those of their own.
    whose = f", under {BUNDLED[bundled]}" if bundled and not clauses else ""
    folder.name = folder.parts[0].reply.question + whose + ", and another truck" * bool(truck)
    if truck:
        _another_truck(folder, figures, terms, currency, report.tables["scorecard"])


def _uploaded(file: Path) -> Contract:
    """An upload comes alone, and must not lead to another file of this computer."""
    extended = (value for key, value in read_toml(file).items() if key.lower() == "extends")
    if any(str(name).lower() not in bundled_scenarios() for name in extended):
        raise InputError(f"{file.name} extends another file. Copy that one's contract into it.")
    return rule_from(file)


def _another_truck(
    folder: AnswerFolder,
    figures: Figures,
    terms: Mapping[str, Any],
    currency: str | None,
    scorecard: pd.DataFrame,
) -> None:
    """Simulated for as long as the records last, so that the two can be set side by side."""
    assert figures.dates
    recorded_days = (figures.dates[1] - figures.dates[0]).days + 1
    days, base = min(recorded_days, _LONGEST_DAYS), folder.base
    trucks = setups_from_scenario(base, read_inputs(base, folder.city))[BASELINE].trucks
    has_fines, table = rule_from(terms).has_fines, base.to_table()
    table["clock"].pop("epochs", None)
    table["clock"]["days"] = days
    if days > _LONG_DAYS:
        table["replications"] = min(table["replications"], _LONG_REPLICATIONS)
    if has_fines:
        table["report"]["rank_by"] = "fines"
    table |= {"contract": dict(terms), "currency": currency or "none"}
    table["variants"] = {"another truck": {"trucks": {"count": trucks + 1}}}
    results = folder.simulate(scenario_from_table(table, name=base.name, source="The contract"))

    def told(amount: float) -> str:
        sum_ = money(number(amount), currency)
        return f"{sum_} in fines" if has_fines else f"{number(amount)} breaches"

    recorded = scorecard["fines" if has_fines else "breaches"].sum()
    simulated = StudyFocus(results).estimates[BASELINE]["fines" if has_fines else "breaches"].mean
    about = (
        f"The records of {figures.period} show {told(recorded)} in "
        f"{counted(recorded_days, 'day')}. Without the truck, the model gives {told(simulated)} in "
        f"{counted(days, 'day')}. Read the saving as a share of the model's figure."
    )
    results = replace(results, warnings=(about, *results.warnings))
    folder.add_run(results, "What another truck would save", "With another truck, simulated")


def _term(key: str, label: str, example: object, **more: Any) -> Input:
    """It starts from the scenario's own contract, if it has one."""

    def usual(settings: Settings) -> object:
        own = settings.contract
        return example if own == type(own)() else getattr(own, key)

    return Input(
        key, label, "choice" if "choices" in more else "number", usual, needed=True, **more
    )


_OUTAGES = {"both": "empty or full", "empty": "empty", "full": "full"}
_DAYS = {"all": "every day", "weekday": "weekdays", "weekend": "weekends"}
BUNDLED = {"new-york": "New York's clauses", "example-contract": "an example of every kind"}
CLAUSES = Input(
    "clauses",
    "Or a file of clauses",
    "file",
    hint="A TOML file with a [contract] table.",
    check=_uploaded,
)
_FINED = {"limit": "past the limit", "start": "from the start"}

QUESTION = Question(
    key="contract",
    title="What does the operator owe? Would a truck help?",
    about="The terms below are an example until you put in those of your contract.",
    rank=40,
    needs=("history",),
    inputs=[
        _term("outage", "A station is", "both", choices=_OUTAGES),
        _term("over_minutes", "Longer than, in minutes", 60, beside=True),
        _term("days", "On", "all", choices=_DAYS),
        _term("from_hour", "From hour", 6, beside=True),
        _term("to_hour", "To hour", 22, beside=True),
        _term("fine_per_minute", "Fine per minute", 1),
        _term("fine_per_event", "Fine per breach", 0, beside=True),
        _term("fine_from", "Minutes are fined", "limit", choices=_FINED, folded=_MORE),
        _term(
            "neighbours_m",
            "Only while all stations this near are out too, in metres",
            0,
            folded=_MORE,
        ),
        Input(
            "bundled",
            "In place of the terms above",
            "choice",
            "",
            choices={"": "none", **BUNDLED},
            folded=_CLAUSES,
        ),
        replace(CLAUSES, folded=_CLAUSES),
        CURRENCY,
        replace(TRUCK_HOUR, beside=True),
        Input("truck", "Also simulate another truck", "tick", True, needs="trips"),
    ],
    action="Work out the fines",
    doing="Applying the contract",
    work=work,
)
