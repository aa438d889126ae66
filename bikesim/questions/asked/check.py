"""How well does the model match what the city's stations really did?"""

from bikesim.questions.answer_folder import EXPORTS, AnswerFolder, AnswerPart
from bikesim.questions.question import Question
from bikesim.questions.validate import REAL_WEEK, validate
from bikesim.report.reply import reply_in


def work(folder: AnswerFolder) -> None:
    """On the city's own folder, which keeps the scores for later what-ifs to quote."""
    checked = validate(
        {"extends": REAL_WEEK, "city": folder.scenario.base.city},
        out=folder.path / "report",
        export=EXPORTS,
        workers=folder.workers,
        progress=folder.between(0, 0.9),
    )
    folder.note("validate", out="report", set=f"city={folder.keep_city()}", export=EXPORTS)
    folder.parts.append(AnswerPart("report", reply_in(checked)))


QUESTION = Question(
    key="check",
    title="How well does the model match the records?",
    about="Simulates the city as it is, and keeps the scores for every later simulation to quote.",
    rank=100,
    needs=("trips", "history"),
    action="Check the model",
    doing="Checking the model",
    work=work,
)
