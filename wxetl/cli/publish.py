"""Commands that write files for others."""

from pathlib import Path
from typing import Annotated, Any

from wxetl.cli.options import WORKS, Options, Stations, option, takes
from wxetl.cli.printing import count, say, warn
from wxetl.cli.session import warehouse


@takes(Options("ExportSettings"), WORKS)
def export(stations: Stations = None, **options: Any) -> None:
    """Write the final values, with their origin.

    \b
    wxetl export --format csv --output filled.csv
    wxetl export --format swatplus --start 1990-01-01 --end 2019-12-31 --output swat/
    wxetl export north_field --source points --format dssat --output dssat/
    """
    with warehouse(options) as opened:
        result = opened.export(stations or None, **options)
    output = Path(options["output"]).expanduser()
    say(
        f"Wrote {output}."
        if result.files == [output]
        else f"Wrote {count(len(result.files), 'file')} in {output}."
    )
    warn(result.notes, "Note")
    warn(result.warnings)


@takes(WORKS)
def report(
    stations: Stations = None,
    output: Annotated[
        Path | None, option("The folder. Default: as in wxetl.toml, else report.", metavar="DIR")
    ] = None,
    **options: Any,
) -> None:
    """Write a folder of HTML that shows what was done to the data. It works offline.

    \b
    wxetl report --output report/
    """
    with warehouse(options) as opened:
        result = opened.report(stations, output=output)
    say(f"Drew {count(result.drawn, 'station page')}; {result.unchanged:,} unchanged. Open {result.index}")
    warn(result.warnings)
