"""What the workbench calls the inputs and commands that a message may name."""

from bikesim.app.editing import SETTINGS
from bikesim.app.importing import INPUTS
from bikesim.questions.catalogue import questions

_ASKED = [each for question in questions().values() for each in question.inputs]
#: By keyword or key, the label of each field; and by command, where the workbench does the same.
LABELS = {each.name: each.label for each in (*SETTINGS, *_ASKED, *INPUTS) if each.label} | {
    "report": "Questions",
    "validate": "Check the model",
}
NO_MAP = "For water, parks and streets, add a map under “City and files”."
