"""One run beside another, or one period of a city beside another."""

from dataclasses import replace

from bikesim.app.answers import Answer, Part, Sheet
from bikesim.app.dossier import Dossier
from bikesim.app.questions.observed import part_from
from bikesim.city.folder import load_city
from bikesim.jobs.results import load_results
from bikesim.report.estimate import UNCLEAR, Estimate, estimates_by
from bikesim.report.observed.against_results import against_results
from bikesim.report.study_focus import StudyFocus
from bikesim.report.wording import listed
from bikesim.scenario.scenario import BASELINE

_MEASURES = ("served", "rejected", "full_arrivals", "fines")
_TOLD = {"served": "trips served", "full_arrivals": "full-dock arrivals"}
THIS_RUN = "inputs/this run"


def runs(dossier: Dossier, own: Answer, other: Answer) -> None:
    assert own.results
    assert other.results
    dossier.name = f"{own.name}, against the run of {other.when}"
    # A report calls the other run by the name of its folder.
    called = "the earlier run" if other.date < own.date else "the later run"
    results = load_results(own.results)
    table = against_results(results, load_results(other.results), called).tables["against"]
    estimates, per_day = estimates_by(table, "variant"), any(table["per_day"])
    variants = sorted(estimates, key=StudyFocus(results).lead.__ne__)
    headline = _headline(variants[0], estimates[variants[0]], called, per_day=per_day)
    about = f"This run is of {own.when}. {called.capitalize()}, of {other.when}, is “{other.name}”."
    scenario = replace(results.scenario, description=f"{about} {headline}")
    replace(results, scenario=scenario).save(dossier.path / THIS_RUN, report=False)
    recipe = {"source": THIS_RUN, "against": dossier.keep(other.results, called)}
    report = dossier.report("report", dossier.progress, recipe)
    tables = [_sheet(variant, estimates[variant], per_day=per_day) for variant in variants]
    paragraphs = [about, report.findings["against"]]
    dossier.parts.append(
        Part("report", headline, paragraphs, report.warnings, tables, recipe=recipe)
    )


def periods(dossier: Dossier, other: str) -> None:
    dossier.name = f"{dossier.city.name}, against {load_city(other).name}"
    recipe = {"source": dossier.keep_city(), "against": dossier.keep_city(other)}
    report = dossier.report("report", dossier.progress, recipe)
    dossier.parts.append(part_from(report, "report", recipe, ["against"]))


def _headline(variant: str, estimates: dict[str, Estimate], other: str, *, per_day: bool) -> str:
    clauses = []
    for each in (estimates[name] for name in _TOLD if estimates[name].changed):
        amount = f"{each.amount(abs(each.difference))} {'more' if each.difference > 0 else 'fewer'}"
        # The interval runs the way of the word: "5 fewer" is between 3 and 7, not -7 and -3.
        ends = sorted(end if each.difference > 0 else -end for end in (each.low, each.high))
        doubt = [f"95% interval: {' to '.join(map(each.amount, ends))}"] * bool(each.interval())
        doubt += [f"it {UNCLEAR}"] * each.unclear
        brackets = f" ({'; '.join(doubt)})" * bool(doubt)
        clauses.append(f"{amount} {_TOLD[each.name]}{' a day' * per_day}{brackets}")
    subject = "this run's baseline" if variant == BASELINE else "this run"
    same = "the same trips served and full-dock arrivals"
    return f"Against {other}, {subject} has {listed(clauses) or same}."


def _sheet(variant: str, estimates: dict[str, Estimate], *, per_day: bool) -> Sheet:
    rows = []
    for each in (estimates[name] for name in _MEASURES if name in estimates):
        if each.mean or each.changed:
            before, cell = replace(each, mean=each.mean - each.difference), each.cell()
            note = cell.note.replace("\n", ", ")
            change = f"{cell.text} ({note})" if note else cell.text
            rows.append([each.metric.label, each.level(), before.level(), change])
    header = ["Measure", "This run", "The other", "Change (95% interval)"]
    return Sheet("In both runs" + ", per day" * per_day, header, rows, variant)
