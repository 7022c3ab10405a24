"""Warnings where files say different things of a station, which has one of each for its whole record."""

import json
from datetime import datetime
from math import isclose

from wxetl.config import Edit
from wxetl.outputs.exports.wind import factor
from wxetl.physics.asce import LOWEST_MAST_M
from wxetl.pipeline.execution.job import Run
from wxetl.pipeline.ingest.identity import ROUNDING_KM

#: Less than this is rounding: it makes 1 % of the wind, and 0.2 °C.
_HEIGHT_SHARE, _ELEVATION_M = 0.05, 30
#: More periods than this are two masts side by side.
_MOST_PERIODS = 5
_APART = "load one of the files under another --station-id"


def disagreements(run: Run, edits: list[Edit]) -> list[str]:
    warnings = []
    for station_id, fact, one, path, other, other_path, holds, is_new in run.store.rows(
        "ingest/disagreements",
        run_id=run.run_id,
        height_share=_HEIGHT_SHARE,
        elevation_m=_ELEVATION_M,
        km=ROUNDING_KM,
    ):
        remedy = f"If they are two stations, {_APART}."
        if fact != "rain_day_ends":
            remedy = f"To choose, set it under [stations.{_quoted(station_id)}] in wxetl.toml. {remedy}"
        cure = _wind_cure(run, station_id, edits) if fact == "wind_height" else ""
        # Readings from another height are wrong until they are mended; the rest is said once.
        if cure is None or not (cure or is_new):
            continue
        warnings.append(
            f"The {fact} of station {station_id} is {one} for {path} and {other} for {other_path}. "
            f"A station has only one, and {holds} holds for the whole record. {cure or remedy}"
        )
    return warnings


def _wind_cure(run: Run, station_id: str, edits: list[Edit]) -> str | None:
    """Empty if no reading is known to be from another height, and None if edits see to all that are."""
    periods = run.store.rows("ingest/wind_periods", station_id=station_id, height_share=_HEIGHT_SHARE)
    if len(periods) > _MOST_PERIODS or any(min(period[:2]) < LOWEST_MAST_M for period in periods):
        return f"Edits cannot bring the other wind to it: correct the height, or {_APART}."
    own = [e for e in edits if (e.station, e.variable, e.action) == (station_id, "wind_speed", "multiply")]
    blocks = []
    for height, wanted, first, last, daily in periods:
        scale = factor(height, wanted)
        if not any(isclose(e.value or 0, scale, rel_tol=0.05) and _covers(e, first, last) for e in own):
            span = (
                f"start = {first.date()}\nend = {last.date()}"
                if daily
                else f"start_time = {first.isoformat()}Z\nend_time = {last.isoformat()}Z"
            )
            blocks.append(
                f'[[qc.edits]]\nstation = {_quoted(station_id)}\nvariable = "wind_speed"\n{span}\n'
                f'action = "multiply"\nvalue = {scale:.4f}\nnote = "from {height:g} m to {wanted:g} m"'
            )
    if not blocks:
        return None if periods else ""
    lead = (
        "To bring the other wind to it, add this to wxetl.toml, in place of any edit for an earlier height:"
    )
    return "\n".join([lead, *blocks])


def _covers(edit: Edit, first: datetime, last: datetime) -> bool:
    """To within a day, as the edit's may be local ones."""
    start = edit.start_time.date() if edit.start_time else edit.start or first.date()
    end = edit.end_time.date() if edit.end_time else edit.end or last.date()
    return (start - first.date()).days <= 1 and (last.date() - end).days <= 1


def _quoted(station_id: str) -> str:
    return json.dumps(station_id, ensure_ascii=False)
