"""What a study must say about the stations that it adds."""

from collections.abc import Iterable, Iterator

from bikesim.sim.setup import Setup


def new_station_assumptions(variants: Iterable[Setup]) -> Iterator[str]:
    sites = [site for variant in variants for site in variant.settings.stations.add]
    if any(site.is_forecast for site in sites):
        from bikesim.fitting.sites import FORECAST_SOURCE

        yield FORECAST_SOURCE
    if not all(site.is_forecast for site in sites):
        yield "The demand that a new station takes from its neighbours, or brings, is assumed."
    if any(site.bikes for site in sites):
        yield "The bikes that come with a new station add to the fleet."
    if not all(site.bikes for site in sites):
        yield "A new station that is given no bikes draws them from its neighbours."


def new_station_warnings(variants: Iterable[Setup]) -> Iterator[str]:
    far: dict[str, None] = {}
    for variant in variants:
        if forecast := variant.demand.new_stations.forecast:
            names = [site.name for site in variant.settings.stations.add if site.is_forecast]
            far |= {
                n: None for n, beyond in zip(names, forecast.beyond_records, strict=True) if beyond
            }
    if far:
        yield (
            f"The forecast for {', '.join(far)} is a guess: hardly any opening on record was so "
            "far from another station."
        )
