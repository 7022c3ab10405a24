"""Which of a network's stations serve a place."""

from collections.abc import Sequence

import polars as pl

from wxetl.config import DownloadSettings
from wxetl.downloads.service import Target
from wxetl.errors import UsageError, some
from wxetl.physics.earth import distance_km

#: 100 m of height count as 10 km.
_KM_PER_M = 0.1
_USUAL = {"daily": ["tmax", "tmin", "precip"], "hourly": ["tmean", "precip"]}


def _from(place: Target, listing: pl.DataFrame) -> pl.DataFrame:
    km = distance_km(place.lat, place.lon, listing["lat"].to_numpy(), listing["lon"].to_numpy())
    rise = pl.col("elevation") - pl.lit(place.elevation, pl.Float64)
    return listing.with_columns(distance_km=pl.Series(km, dtype=pl.Float64), elevation_diff_m=rise)


def by_station(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by("station_id", maintain_order=True).agg(
        pl.exclude("variable", "first", "last").first(),
        pl.min("first"),
        pl.max("last"),
        variables=pl.col("variable").unique().sort().str.join(" "),
    )


def named(listing: pl.DataFrame, words: Sequence[str], title: str) -> pl.DataFrame:
    """By identifier, with or without leading zeros, or by name."""
    ids = []
    for word in words:
        plain = word.upper().lstrip("0")
        found = listing.filter(pl.col("station_id").str.to_uppercase().str.strip_chars_start("0") == plain)
        found = found if found.height else listing.filter(pl.col("name").str.to_lowercase() == word.lower())
        if len(own := found["station_id"].unique().sort().to_list()) > 1:
            raise UsageError(
                f"Several stations of {title} are called '{word}'. Use an identifier: {some(own)}."
            )
        if not own:
            raise UsageError(
                f"{title} lists no station '{word}'. To find some, use --near LAT,LON --dry-run."
            )
        ids += own
    return by_station(listing.filter(pl.col("station_id").is_in(ids)).sort("station_id"))


def near(listing: pl.DataFrame, place: Target, settings: DownloadSettings, data: str) -> pl.DataFrame:
    """For each variable the best few, and for each year that those leave out the best that has it.

    Choosing by variable keeps rain gauges from crowding out thermometers.
    """
    if unknown := set(settings.variables) - set(listing["variable"].unique()):
        known = ", ".join(listing["variable"].unique().sort())
        raise UsageError(
            f"{settings.source} lists no {data} {min(unknown)}. Choose --variable from: {known}."
        )
    rows = _from(place, listing).filter(pl.col("distance_km") <= settings.max_distance)
    if settings.max_elevation_diff is not None:
        rows = rows.filter(pl.col("elevation_diff_m").abs() <= settings.max_elevation_diff)
    first, last = pl.max_horizontal("first", place.first), pl.min_horizontal("last", place.last)
    days, period = (last - first).dt.total_days() + 1, (place.last - place.first).days + 1
    least = min(365, period / 2) if settings.min_years is None else 365 * settings.min_years
    apart = (pl.col("distance_km") ** 2 + (_KM_PER_M * pl.col("elevation_diff_m").fill_null(0)) ** 2).sqrt()
    ranked = (
        rows.filter(days >= max(least, 1))
        .with_columns(cost=(apart + 5) / (days / period).sqrt(), begin=first.dt.year(), end=last.dt.year())
        .sort("cost", "station_id")
    )
    chosen = set()
    for variable in settings.variables or _USUAL[data]:
        covered: set[int] = set()
        for n, (station_id, begin, end) in enumerate(
            ranked.filter(variable=variable).select("station_id", "begin", "end").iter_rows()
        ):
            if n < settings.count or not covered.issuperset(range(begin, end + 1)):
                chosen.add(station_id)
                covered.update(range(begin, end + 1))
    return by_station(
        rows.filter(pl.col("station_id").is_in(sorted(chosen))).sort("distance_km", "station_id")
    )


def why_none(listing: pl.DataFrame, place: Target, settings: DownloadSettings, title: str) -> str:
    nearest = _from(place, listing).sort("distance_km", "station_id").row(0, named=True)
    remedy = "Raise --max-distance" if nearest["distance_km"] > settings.max_distance else "Loosen the limits"
    return (
        f"{title} has no station within {settings.max_distance:g} km with such a record from {place.first} to "
        f"{place.last}; its nearest of any kind is {nearest['distance_km']:,.0f} km away. {remedy}, or take "
        f"reanalysis: wxetl download power daily --near={place.lat:g},{place.lon:g} --start {place.first}"
    )
