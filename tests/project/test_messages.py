import ast
import copy
import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest
import typer
from markupsafe import Markup, escape

import bikesim
from bikesim import InputError
from bikesim.cli import commands
from bikesim.messages import (
    Message,
    command,
    joined,
    labelled,
    labelled_page,
    option,
    remedy,
    restored,
    setting,
    stored,
    without_remedies,
)
from tests.trips import fortnight, write_trips

ODD_DAY = Message(
    "<Main> St --to is odd.",
    remedy("Give ", option("last_day", "2024-06-11"), remedy(", or ", option("out")), "."),
)


def remedy_in(message):
    """One that ends it."""
    rest = without_remedies(message)
    assert message.startswith(rest)
    return message.removeprefix(rest)


def test_each_front_end_words_a_remedy_its_own_way_and_leaves_users_text_alone():
    assert ODD_DAY == "<Main> St --to is odd. Give --to 2024-06-11, or --out."
    in_a_form = "<Main> St --to is odd. Give “Last day” set to 2024-06-11."
    assert labelled(ODD_DAY, {"last_day": "Last day"}) == in_a_form
    assert labelled(ODD_DAY, {}) == without_remedies(ODD_DAY) == "<Main> St --to is odd."


def test_a_page_carries_the_fields_and_users_text_cannot_pass_for_them():
    page = Markup("<p>{}</p><p>{}</p>").format(ODD_DAY, str(escape(ODD_DAY)))
    shown = '&lt;Main&gt; St --to is odd.<span class="remedy"> Give <code>--to 2024-06-11</code>'
    assert shown in page
    first, forged = labelled_page(str(page), {"last_day": "<Last>"}).split("</p><p>")
    assert first == "<p>&lt;Main&gt; St --to is odd. Give “&lt;Last&gt;” set to 2024-06-11."
    assert page.endswith(forged)


def test_a_command_stands_for_its_option_and_a_key_needs_no_field():
    add = remedy("Use ", command("import", "CITY", option("maps", takes="FILE")), ".")
    both = joined(" ", ["Bare.", "", add, remedy("Set ", setting("fleet.bikes"), ".")])
    assert both == "Bare. Use bikesim import CITY --map FILE. Set fleet.bikes."
    assert labelled(both, {"maps": "Maps"}) == "Bare. Use “Maps”. Set fleet.bikes."
    assert without_remedies("Warning: " + both + " Done.") == "Warning: Bare. Done."


def test_fields_outlast_json_and_a_plain_reader_sees_strings():
    record = json.loads(json.dumps(stored({"warnings": (ODD_DAY, "Plain."), "rows": 3})))
    assert record["warnings"] == [ODD_DAY, "Plain."]
    back = restored(record)
    assert back == {"warnings": [ODD_DAY, "Plain."], "rows": 3}
    assert back["warnings"][0].spans == copy.deepcopy(ODD_DAY).spans == ODD_DAY.spans


@pytest.mark.parametrize("damaged", [7, {"a": 7}, {"a": [{"b": 1}]}])
def test_damaged_fields_leave_the_plain_text(damaged):
    assert restored({"notes": ["a"], "message_fields": damaged}) == {"notes": ["a"]}


def test_an_error_keeps_what_it_is_about_when_wrapped_and_sent_between_processes():
    error = InputError("town.toml: ", InputError(ODD_DAY, about="clock.days"))
    error = pickle.loads(pickle.dumps(error))
    assert (str(error), error.about) == (f"town.toml: {ODD_DAY}", "clock.days")
    assert remedy_in(error.message) == " Give --to 2024-06-11, or --out."
    assert error.__notes__ == ["In Python, see the keyword arguments: last_day, out."]
    assert InputError(ODD_DAY).about == "last_day"


def test_a_bad_setting_is_about_its_key_wherever_it_stands():
    with pytest.raises(InputError, match=r"variants\.a\.fleet\.bikes cannot be -1") as refusal:
        bikesim.load_scenario({"variants": {"a": {"fleet": {"bikes": -1}}}})
    assert refusal.value.about == "fleet.bikes"
    assert ": “Bikes” cannot be -1" in labelled(refusal.value.message, {"fleet.bikes": "Bikes"})


def test_a_warning_keeps_its_remedy_in_a_city_and_in_results(tmp_path):
    trips = write_trips(tmp_path / "trips.csv", fortnight())
    bikesim.import_files(trips, tmp_path / "city", timezone="America/New_York")
    (warning,) = bikesim.load_city(tmp_path / "city").warnings
    assert "--timezone America/New_York" in remedy_in(warning)
    results = bikesim.load_results(Path(__file__).parents[1] / "fixtures" / "format-1" / "results")
    replace(results, warnings=(warning,)).save(tmp_path / "run", report=False)
    (again,) = bikesim.load_results(tmp_path / "run").warnings
    assert remedy_in(again) == remedy_in(warning)


@pytest.fixture(scope="module")
def sources():
    """Every node of every module outside the command line, but for docstrings."""
    package, found = Path(bikesim.__file__).parent, []
    for path in set(package.rglob("*.py")) - set(package.glob("cli/*")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if is_docstring(node)}
        found += [(path.name, node) for node in nodes if node not in docstrings]
    return found


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def calls(node, *names):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in names


def test_no_source_outside_the_command_line_spells_a_flag(sources):
    flag = re.compile(r"(?<![\w(-])--[a-z][a-z-]*\b(?!-|: $)")  # Not a variable of CSS.
    texts = [(file, node.value) for file, node in sources if isinstance(node, ast.Constant)]
    assert [(file, text) for file, text in texts if flag.search(str(text))] == []


def test_no_f_string_flattens_an_option_or_a_remedy(sources):
    filled = [(file, node.value) for file, node in sources if isinstance(node, ast.FormattedValue)]
    assert [file for file, node in filled if calls(node, "option", "remedy", "command")] == []


def test_every_option_that_a_message_names_is_a_real_one(sources):
    group = typer.main.get_command(commands)
    flags = {flag for each in group.commands.values() for p in each.params for flag in p.opts}
    named = {
        option(node.args[0].value, **{k.arg: k.value.value for k in node.keywords}).split()[0]
        for _, node in sources
        if calls(node, "option") and isinstance(node.args[0], ast.Constant)
    }
    assert {"--from", "--walk", "--out"} <= named <= flags
