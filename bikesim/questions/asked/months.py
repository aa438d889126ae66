"""How did one month of a longer history go?"""

from bikesim.analysis.months import LEAST_DAYS, month_before, month_named, months_of
from bikesim.errors import InputError
from bikesim.questions.answer_folder import AnswerFolder
from bikesim.questions.question import Input, Question


def work(folder: AnswerFolder, month: str | None) -> None:
    if len(known := months_of(folder.city)) < 2:
        raise InputError(
            f"{folder.city.name} does not have records of several months. Import their files "
            "together, or compare two cities."
        )
    month = month or (months_of(folder.city, LEAST_DAYS) or known)[-1]
    has_one_before = month_before(month_named(month) or known[0]) in known
    folder.report(month=month, against="previous" if has_one_before else None)


QUESTION = Question(
    key="months",
    title="How did one month go, against the month before?",
    about="Cuts a city of several months to one, and sets it beside the month before.",
    rank=65,
    inputs=[
        Input(
            "month",
            "Month",
            "text",
            hint="As in 2021-03. If empty, the last with a week of records.",
        )
    ],
    action="Report on the month",
    doing="Cutting the month out",
    work=work,
)
