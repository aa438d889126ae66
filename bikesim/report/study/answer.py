"""What a study answers, as a what-if or as advice that it tested, and how far to trust that."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from bikesim.advice.plan import TESTED
from bikesim.analysis.measures import PAIRED_METRICS, Shown, shown
from bikesim.city.fitness import MODEL_PARTS
from bikesim.messages import Message, command, joined, remedy, setting
from bikesim.numerals import counted
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study import findings
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.ranges import range_sentences
from bikesim.report.study.sections import comparison, places
from bikesim.report.study.station_layers import station_values
from bikesim.report.study.time_of_year import over_the_year, season_findings, year_footing
from bikesim.report.wording import Sentence, listed
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import Measurements, seasons_in
from bikesim.study.verdicts import changed_keys

#: Words one kind of advice: its reply, and the sections that open its report.
AdviceWords = Callable[[StudyFocus, MapValues], Chapter]
_LONGEST_CHANGES = 90  # letters, in a title

_UNCHECKED = Message(
    "This simulation was never checked against what the city's stations really did.",
    remedy("To check it on a city with a status history, use ", command("validate"), "."),
)
#: A finding rests on a station that has this share of the whole change, or that is one of so few
#: that the variant edits.
_LARGE_SHARE = 0.2
_FEW = 5


def study_reply(measured: Measurements, words: AdviceWords | None = None) -> Reply:
    focus = StudyFocus(measured)
    stations = station_values(focus, focus.detailed)
    return completed(focus, stations, words(focus, stations).answer if words else None)


def completed(focus: StudyFocus, stations: MapValues, advice: Reply | None) -> Reply:
    """With what every study says of its ranges, its warnings and its footing."""
    own, name = advice or what_if_reply(focus, stations), focus.measured.scenario.name
    seasons = seasons_in(focus.measured)
    return replace(
        own,
        # Advice that nobody has named is called after its question.
        question=name if advice and not name.endswith(TESTED) else own.question,
        about=about(focus),
        cautions=[*cautions(focus), *own.cautions],
        findings=[
            *over_the_year(focus),
            *own.findings,
            *season_findings(focus),
            *paragraph(range_sentences(focus)),
        ],
        warnings=[*own.warnings, *_flags(focus), *(seasons.warnings if seasons else ())],
        footing=[*own.footing, *footing(focus)],
        assumptions=focus.measured.assumptions,
        credit=focus.measured.credit,
    )


def what_if_reply(focus: StudyFocus, stations: MapValues) -> Reply:
    """What the variants change, or without any, how the baseline fares."""
    is_choice = len(focus.others) > 1
    variants = {
        name: Reply(
            headline=_text(findings.variant_alone(focus, name)) if is_choice else "",
            tables=[_in_short(focus, name)],
        )
        for name in dict.fromkeys([focus.lead, *focus.ranked])
    }
    change = places.change_map(focus, stations)
    return Reply(
        question=_question(focus),
        headline=_text([findings.headline(focus)]),
        findings=[
            *paragraph(findings.consequences(focus)),
            *paragraph(findings.other_questions(focus)),
        ],
        figures=comparison.key_figures(focus),
        tables=[_ranking(focus)] * is_choice,
        maps=[change or places.rejection_map(focus, stations)],
        variants=variants,
    )


def _question(focus: StudyFocus) -> str:
    if not focus.others:
        return "How well does the system serve its riders?"
    changes = [focus.changes.of(name) for name in focus.ranked[:3]]
    told = ", or ".join(dict.fromkeys(changes))
    if len(changes) < 3 and all(changes) and len(told) <= _LONGEST_CHANGES:
        return f"What would come of {told}?"
    return f"What would come of {counted(len(focus.others), 'possible change')}?"


def paragraph(sentences: Iterable[Sentence]) -> list[str]:
    """One, or none if there is nothing to say."""
    return [text] if (text := _text(sentences)) else []


def _text(sentences: Iterable[Sentence]) -> str:
    return joined(" ", (str(each) if each.variant else each.before for each in sentences))


def _ranking(focus: StudyFocus) -> Table:
    label = focus.estimates[BASELINE][focus.measure].metric.label
    rows: list[Row] = [[name, focus.estimates[name][focus.measure].cell()] for name in focus.ranked]
    return Table(["Variant", _change(focus, label)], rows, "Each variant against the baseline")


def _in_short(focus: StudyFocus, variant: str) -> Table:
    own, base = focus.estimates[variant], focus.estimates[BASELINE]
    rows: list[Row] = []
    for name in focus.worth_showing(shown(Shown.SUMMARY)):
        levels = ["", ""] if name in PAIRED_METRICS else [base[name].level(), own[name].level()]
        if any(levels) or (own[name].changed and own[name].verdict != "unpriced"):
            rows.append([comparison.heading(focus, name), *levels, own[name].cell()])
    if variant == BASELINE:
        return Table(["Measure", "Mean"], [row[:2] for row in rows], f"Over {focus.length()}")
    header: Row = ["Measure", "Baseline", "Variant", _change(focus, "Change")]
    return Table(header, rows, f"{variant}, over {focus.length(variant)}")


def _change(focus: StudyFocus, label: str) -> Cell:
    return Cell(label, "95% interval" if focus.replications > 1 else "")


def about(focus: StudyFocus) -> str:
    return f"{focus.measured.city_name} \N{MIDDLE DOT} {focus.length()} simulated"


def cautions(focus: StudyFocus) -> list[str]:
    """One, if the answer rests on a part that the model is not fit for."""
    if not (names := [MODEL_PARTS[part].name for part in _unfit_parts(focus)]):
        return []
    return [
        f"The model is not fit for {listed(names, 'or')} in this city: it does not match the "
        "records closely enough. This answer rests on them, so take it as a rough guide."
    ]


def _flags(focus: StudyFocus) -> list[str]:
    poor = focus.measured.poorly_matched
    return [
        *_undone(focus),
        *focus.measured.warnings,
        *(
            f"The model is not fit for {MODEL_PARTS[part].name}: it {focus.measured.unfit[part]}."
            for part in _unfit_parts(focus)
        ),
        *(
            f"The finding rests on {focus.changes.name(station)}, which the model matches badly: "
            f"{poor[station]}."
            for station in (_rests_on(focus) if poor else ())
            if station in poor
        ),
    ]


def footing(focus: StudyFocus) -> list[str]:
    """What the simulated city rests on. The paper's game makes no claim to be a real one."""
    if focus.counts_epochs:
        return []
    lines = [focus.measured.match or _UNCHECKED]
    if assumed := listed([f"for {part}" for part in focus.measured.assumed]):
        lines.append(f"For lack of records, it ran on stated assumptions {assumed}.")
    return [*lines, *year_footing(focus), *focus.measured.footing]


def _unfit_parts(focus: StudyFocus) -> list[str]:
    """Those that the measures in the finding, or the variants' changes, rest on."""
    if not focus.measured.unfit:
        return []
    told = {focus.telling(name) for name in focus.others} or {"efficiency"}
    if focus.is_advice or focus.paying.is_asked or len(focus.others) > 1:
        told.add(focus.measure)
    if focus.has_contract:
        told.add("breaches")
    keys = [key for name in focus.others for key in changed_keys(focus.measured.scenario, name)]
    return [
        name
        for name, part in MODEL_PARTS.items()
        if name in focus.measured.unfit
        if told.intersection(part.measures) or any(key.startswith(part.keys) for key in keys)
    ]


def _undone(focus: StudyFocus) -> Iterator[str]:
    """A variant's list takes the place of the baseline's, which its author may not have meant."""
    variants: dict[tuple[str, str], list[str]] = {}
    for name in focus.ranked:
        for undone in focus.changes.undone(name):
            variants.setdefault(undone, []).append(f'"{name}"')
    for (key, edit), names in variants.items():
        who = listed(names) if len(names) <= _FEW else f"{len(names)} variants"
        yield Message(
            f"The baseline's {edit} is undone in {who}, and the result counts that too.",
            remedy("A variant's ", setting(key), " replaces the baseline's: repeat it to keep it."),
        )


def _rests_on(focus: StudyFocus) -> list[str]:
    """The ids of the stations that the finding turns on."""
    table = focus.measured.stations.set_index("id")
    own, base = (table[table["variant"] == name] for name in (focus.lead, BASELINE))
    sizes = own["failures_difference" if focus.others else "failures"].abs()
    edits = ["docks", "status", "lat", "lon"]
    edited = own.index[(own[edits] != base[edits].reindex(own.index)).any(axis=1)]
    large = sizes.index[sizes > _LARGE_SHARE * sizes.sum()]
    return list(dict.fromkeys([*(edited if len(edited) <= _FEW else ()), *large]))
