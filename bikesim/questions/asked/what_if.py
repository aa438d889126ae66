"""What would a change cost riders? The scenario's variants are the question."""

from bikesim.questions.answer_folder import AnswerFolder
from bikesim.questions.question import Input, Question
from bikesim.questions.results import Results
from bikesim.report.study.focus import StudyFocus
from bikesim.report.wording import capitalised
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import Scenario


def work(folder: AnswerFolder, name: str | None = None, whole_year: bool | None = None) -> None:
    scenario = folder.scenario
    if whole_year:
        table, year = scenario.to_table(), {"demand.whole_year": True}
        scenario = scenario_from_table(table, name=scenario.name, source="This run", overrides=year)
    results = folder.simulate(scenario)
    folder.add_run(results, name or name_from_changes(results))


def as_edited(ran: Scenario, editing: Scenario) -> Scenario:
    """A run's scenario without the year, if the tick added it: no field takes that back."""
    if editing.base.demand.whole_year or not ran.base.demand.whole_year:
        return ran
    table = ran.to_table()
    del table["demand"]["whole_year"]
    return scenario_from_table(table, name=ran.name, source="This run")


def name_from_changes(results: Results) -> str:
    focus = StudyFocus(results)
    words = focus.changes.of(focus.lead) or "the system as it is"
    if len(focus.others) > 1:
        words = f"{len(focus.others)} variants against the system as it is"
    year = ", over the year" * (focus.is_of_the_year and "all year" not in words)
    return capitalised(words) + year


QUESTION = Question(
    key="what-if",
    title="What would a closure or other change cost riders?",
    rank=10,
    needs=("trips",),
    inputs=[
        Input("name", "Name of this run", "text"),
        Input("whole_year", "Over the whole year", "tick"),
    ],
    action="Run",
    doing="Simulating",
    work=work,
)
