"""One run beside another, or one period of a city beside another."""

from dataclasses import replace

from bikesim.app.answers import Answer, Sheet
from bikesim.app.dossier import Dossier
from bikesim.app.questions.observed import part_from
from bikesim.city.folder import load_city
from bikesim.jobs.results import load_results
from bikesim.report.estimate import Estimate, estimates_by
from bikesim.report.study_focus import StudyFocus

_MEASURES = ("served", "rejected", "full_arrivals", "fines", "cost")


def runs(dossier: Dossier, own: Answer, other: Answer) -> None:
    assert own.results
    assert other.results
    dossier.name = f"{own.name}, against the run of {other.when}"
    # A report calls the other run by the name of its folder.
    called = "the earlier run" if other.date < own.date else "the later run"
    results = load_results(own.results)
    about = f"Run on {own.when}. It is set against “{other.name}”, {called}, of {other.when}."
    results = replace(results, scenario=replace(results.scenario, description=about))
    results.save(dossier.path / "inputs" / "this run", report=False)
    recipe = {"source": "inputs/this run", "against": dossier.keep(other.results, called)}
    report = dossier.report("report", dossier.progress, recipe)
    table, lead = report.tables["against"], StudyFocus(results).lead
    estimates = estimates_by(table, "variant")
    variants = sorted(estimates, key=lead.__ne__)
    tables = [_sheet(v, estimates[v], per_day=any(table["per_day"])) for v in variants]
    part = part_from(report, "report", recipe, ["against"], tables)
    both = [
        f"{when}: {run.parts[-1].headline}"
        for when, run in (("This run", own), (called.capitalize(), other))
    ]
    dossier.parts.append(replace(part, paragraphs=[about, *both]))


def periods(dossier: Dossier, other: str) -> None:
    dossier.name = f"{dossier.city.name}, against {load_city(other).name}"
    recipe = {"source": dossier.keep_city(), "against": dossier.keep_city(other)}
    report = dossier.report("report", dossier.progress, recipe)
    dossier.parts.append(part_from(report, "report", recipe, ["against"]))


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
