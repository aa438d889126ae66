"""Where docks should go, and the morning stock: the answer and its section."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bikesim.report.blocks.palette import COOL, WARM
from bikesim.report.blocks.station_table import StationTable
from bikesim.report.blocks.tables import Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Section
from bikesim.report.maps.layers import Layer
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.study.answer import paragraph, what_if_reply
from bikesim.report.study.changes import docks_moved
from bikesim.report.study.findings import other_variants
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import TO_EDIT

_CHANGE = Layer("docks_change", "Docks to add", above=COOL, below=WARM, ends=("remove", "add"))
_DOCKS = Layer("docks", "Docks today", above=COOL)
_MORNING = Layer("morning_bikes", "Best morning stock, in bikes", above=COOL)


def docks_chapter(focus: StudyFocus, study: MapValues) -> Chapter:
    advice, tested = focus.measured.advice, what_if_reply(focus, study)
    assert advice is not None
    known = study.stations.set_index("id").reindex(advice["id"])
    marks = np.where(known["docks_estimated"].fillna(False), "estimated", "")
    table = advice.assign(zone=known["zone"].to_numpy(), mark=marks)
    stations, change = replace(study, table=table, by_hour=None), advice["docks_change"]
    columns = [_DOCKS, _CHANGE, _MORNING]
    maps = [StationMap(stations, [_MORNING], "The best morning stock", details=columns)]
    every = StationTable(stations, [_DOCKS, _MORNING], _MORNING.column)
    if change.any():
        title = ", and ".join(docks_moved(change, "add", "take")).capitalize()
        maps.insert(0, StationMap(stations, [_CHANGE], title, details=columns))
        every = StationTable(stations, columns, _CHANGE.column)
    reply = replace(
        tested,
        question="Where docks and bikes should go",
        findings=[*tested.findings, *paragraph(other_variants(focus))],
        tables=[_stations(advice, 1, "Docks to add"), _stations(advice, -1, "Docks to take away")],
        maps=maps,
        variants={focus.lead: replace(tested.variants[focus.lead], headline="")},
    )
    section = Section("advice", "The advice", [TO_EDIT, maps[0], every, *maps[1:]])
    return Chapter([section], answer=reply)


def _stations(advice: pd.DataFrame, sign: int, title: str) -> Table:
    changed = advice[sign * advice["docks_change"] > 0]
    rows = [
        [station["name"], str(station["docks"]), f"{station['docks_change']:+}"]
        for station in changed.sort_values(
            "docks_change", ascending=sign < 0, kind="stable"
        ).to_dict("records")
    ]
    return Table(["Station", "Docks today", "Change"], rows, title)
