"""When a station's own day begins."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo

from wxetl.config import Config, parse_zone
from wxetl.series import DAY, Site

#: Zones stray up to four hours from the sun. Several have changed sides of the date line between these years.
_NEARLY_A_DAY, _YEARS = timedelta(hours=20), (1990, 2020)


@dataclass(frozen=True)
class LocalDay:
    zone: tzinfo
    hour: float

    @classmethod
    def of(cls, site: Site, config: Config) -> "LocalDay":
        name, own = zone_name(site, config), config.stations.get(site.station_id)
        return cls(
            parse_zone(name) if name else timezone(_by_longitude(site.lon or 0)),
            own.day_start if own and own.day_start is not None else config.days.start,
        )

    def begins(self, day: int) -> int:
        """In seconds, for a day counted from 1970. A start that the clocks skip is the moment of the skip."""
        return int((datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(day, hours=self.hour)).timestamp())


def _by_longitude(lon: float) -> timedelta:
    return timedelta(hours=round(lon / 15))


def zone_name(site: Site, config: Config) -> str | None:
    """None if the day follows the longitude. That cannot tell on which side of the date line a station is."""
    if name := site.timezone or config.days.timezone:
        return name
    if site.stamp_zone and site.lon is not None:
        offsets = (parse_zone(site.stamp_zone).utcoffset(datetime(year, 1, 1)) for year in _YEARS)
        if all(abs((offset or timedelta()) - _by_longitude(site.lon)) < _NEARLY_A_DAY for offset in offsets):
            return None
    return site.stamp_zone


def local_days(site: Site, config: Config, first: int, last: int) -> list[tuple[str, int, int, int]]:
    """(station, date, begin, end) in seconds, for the days around these times. Some have 23 or 25 hours."""
    days = range(first // DAY - 2, last // DAY + 4)
    starts = list(map(LocalDay.of(site, config).begins, days))
    return [
        (site.station_id, day * DAY, begin, end)
        for day, begin, end in zip(days, starts, starts[1:])
        if end >= first and begin < last
    ]
