"""Commands that fetch data from public services."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wxetl.cli.load import show_ingest
from wxetl.cli.options import COMPUTES, WORKS, Options, option, takes
from wxetl.cli.printing import count, say, table, warn
from wxetl.cli.session import warehouse

if TYPE_CHECKING:
    import polars as pl


def _show_choice(choice: pl.DataFrame) -> None:
    choice = choice.select(column.name for column in choice.iter_columns() if column.count())
    if "place" in choice.columns:
        table(choice, most=60)
    else:
        table(choice.drop("lat", "lon", strict=False), decimals=0)


@takes(Options("DownloadSettings"), WORKS)
def download(
    source: Annotated[
        str,
        typer.Argument(
            help="Stations: ghcnd, eccc, dwd or aemet. Reanalysis: power or open-meteo.", metavar="SOURCE"
        ),
    ],
    data: Annotated[
        str, typer.Argument(help="daily, hourly or stations; for aemet, latest.", metavar="DATA")
    ],
    stations: Annotated[
        list[str] | None,
        typer.Argument(
            help="The source's stations; for reanalysis, the warehouse's.",
            metavar="[STATION]...",
            show_default=False,
        ),
    ] = None,
    dry_run: Annotated[
        bool, option("Show what would be fetched, and fetch no readings.", "--dry-run")
    ] = False,
    **options: Any,
) -> None:
    """Fetch public stations or reanalysis, and ingest them.

    With no place given, reanalysis is fetched for each of the warehouse's stations. AEMET's key is read from
    AEMET_API_KEY.

    \b
    wxetl download power daily
    wxetl download ghcnd daily --near 46.07,11.12 --start 1991-01-01 --dry-run
    wxetl download aemet daily 0016A 3195 --start 2020-01-01
    """
    with warehouse(options) as opened:
        result = opened.download(source, data, stations or None, dry_run=dry_run, **options)
    if (choice := result.choice) is not None and choice.height:
        places = "place" in choice.columns
        _show_choice(choice)
        say(f"\nWould fetch {count(choice.height, 'place' if places else 'station')}." if dry_run else "")
    if result.loaded or result.unchanged or result.refused:
        show_ingest(result)
    else:
        warn(result.warnings)
    if result.refused:
        raise typer.Exit(3)


@takes(
    Options("WeatherSettings"),
    Options("ExportSettings", "output layout delimiter etp keep_climate"),
    COMPUTES,
)
def weather(
    format: Annotated[str, option("Any format of export. Default: csv.", metavar="NAME")] = "csv",
    dry_run: Annotated[bool, option("Show the stations, and fetch no readings.", "--dry-run")] = False,
    **options: Any,
) -> None:
    """Make a place's daily weather from public data.

    It downloads the stations near by and reanalysis, checks and fills, and carries the weather to the place. The
    warehouse and its wxetl.toml stay here, or in the folder of --db.

    \b
    wxetl weather --lat 46.07 --lon 11.12 --elevation 200 --start 1991-01-01 --end 2020-12-31 --output plot.csv
    """
    with warehouse(options) as opened:
        result = opened.weather(format=format, dry_run=dry_run, **options)
    if result.choice.height:
        _show_choice(result.choice)
        say()
    if result.table is None:
        say(f"Would fetch {count(result.choice.height, 'station')}, and reanalysis.")
        return
    table(result.table)
    sources = [count(result.choice.height, "station")] * bool(result.stations)
    sources += [f"the reanalysis {result.reanalysis}"] * bool(result.reanalysis)
    say(f"\nThe series is for {result.elevation:.0f} m, and rests on {' and '.join(sources)}.")
    if result.table["mae"].count():
        say("mae and rmse are the errors at each station when it is left out, in the variable's unit.")
    say(f"Wrote {Path(options['output']).expanduser()}. To go on, see {result.settings}.")
    warn(result.credits, "Credit")
    warn(result.notes, "Note")
    warn(result.warnings)
