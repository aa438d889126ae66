"""Where and when there was no e-bike, and e-bikes' shares of the trips and of the fleet."""

from dataclasses import replace

from bikesim.analysis.fleet import ebike_shares
from bikesim.analysis.measures import METRICS
from bikesim.city.outage_kinds import EMPTY, NO_EBIKE
from bikesim.city.service import MEAN_EBIKES
from bikesim.messages import Message, option, remedy
from bikesim.numerals import counted, listed, percent
from bikesim.report.blocks.tables import Cell
from bikesim.report.chapter import Chapter, bound
from bikesim.report.city.fleet import DISABLED, fleet_chapter
from bikesim.report.city.layers import DOCKS, CityView
from bikesim.report.city.service import worst_stations, worst_table
from bikesim.report.city.times import hour_in_words, outage_chart
from bikesim.report.document import Note, Section
from bikesim.report.layers import layer_of
from bikesim.report.maps.station_map import StationMap
from bikesim.report.reply import Reply

_METHOD = (
    "A station is without an e-bike when it is in service and has no usable one, so also when it "
    "is empty. Shares are of its time in service."
)
_NONE = "Neither the trips nor a status history shows an e-bike."
_ONLY_TRIPS: str = Message(
    "Only the trips tell e-bikes apart, so where stations had none is not known, nor their share "
    "of the fleet. Time empty assumes that either kind of bike would do.",
    remedy("Import the city again with a ", option("history"), " that counts them."),
)
_ONLY_HISTORY = "Only the status history tells e-bikes apart, so their share of trips is not known."


def ebike_chapter(figures: CityView, *, asked: bool) -> Chapter:
    """With the fleet's chapter. A city with no e-bikes says so only if it is `asked`."""
    fleet, total, stations = fleet_chapter(figures), figures.total, figures.stations
    counted_at_stations = figures.has_service and NO_EBIKE in figures.kinds
    shares = ebike_shares(figures)
    if not (counted_at_stations or shares or asked):
        return fleet
    made = listed([f"{percent(value)} of {whole}" for whole, value in shares.items()])
    said = [f"E-bikes made up {made}."] * bool(made)
    cells = {f"E-bikes' share of {whole}": Cell(percent(v)) for whole, v in shares.items()}
    chart, table, gaps = None, None, [_ONLY_TRIPS] * bool(shares)
    if counted_at_stations:
        gaps = [_ONLY_HISTORY] * ("trips" not in shares)
        said.insert(
            0,
            f"{figures.during}, stations had no e-bike {percent(total[NO_EBIKE.percent])} of the "
            f"time, and no bike at all {percent(total[EMPTY.percent])}.",
        )
        hours = counted(total[NO_EBIKE.hours], "station hour")
        cells = {
            METRICS[NO_EBIKE.percent].label: Cell(percent(total[NO_EBIKE.percent]), hours)
        } | cells
        chart, table = outage_chart(figures, (NO_EBIKE,)), worst_table(stations, NO_EBIKE)
    headline, details = " ".join(said) or _NONE, _details(figures) if table else []
    if "charging" in figures.city.stations and (
        chargers := figures.city.stations["charging"].sum()
    ):
        details.append(f"E-bikes can charge at {counted(chargers, 'station')}.")
    heatmap = _map(figures)
    of_fleet = fleet.replies.get("fleet", Reply(headline=""))
    disabled = of_fleet.figures.get(DISABLED)
    reply = Reply(
        question=f"E-bikes, {figures.period}",
        headline=headline + (f" Of the fleet, {disabled.text} stood disabled." if disabled else ""),
        findings=list(filter(None, [" ".join(details), of_fleet.headline, *gaps])),
        figures=cells | {k: cell for k, cell in of_fleet.figures.items() if k != "Usable bikes"},
        tables=[replace(table, header=table.header[:3], rows=[r[:3] for r in table.rows])]
        if table
        else [],
        maps=[heatmap] if heatmap else [],
        footing=[*[_METHOD] * counted_at_stations, *of_fleet.footing],
    )
    parts = [" ".join([headline, *details]), *map(Note, gaps), heatmap, chart, table]
    own = Chapter(
        [Section("ebikes", "E-bikes", parts)], {"ebikes": headline}, replies={"ebikes": reply}
    )
    return bound([own, fleet])


def _details(figures: CityView) -> list[str]:
    hours = figures.summed("day_type", "hour")
    worst = hours.loc[hours[NO_EBIKE.percent].idxmax()]
    return [
        worst_stations(figures.stations, NO_EBIKE),
        f"E-bikes were scarcest {hour_in_words(worst)}, when "
        f"{percent(worst[NO_EBIKE.percent], 0)} of stations had none.",
    ]


def _map(figures: CityView) -> StationMap | None:
    names = (NO_EBIKE.percent, MEAN_EBIKES, "percent_ebike_trips")
    known = figures.stations.filter(names).dropna(axis=1, how="all")
    if known.columns.empty:
        return None
    title, caption = f"Where trips began on an e-bike, {figures.trip_period}", ""
    if NO_EBIKE.percent in known:
        title, caption = f"Where stations had no e-bike, {figures.period}", _METHOD
    layers = list(map(layer_of, known))
    return StationMap(figures.values, layers, title, caption, details=[DOCKS], heat=True)
