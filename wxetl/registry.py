"""The checks and the fill methods. A new one is one file, and one line here. Its code is imported when it runs."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal


def load(place: str) -> Any:
    """What `module:name` stands for, within wxetl."""
    module, name = place.split(":")
    return getattr(import_module(f"wxetl.{module}"), name)


#: In their order. first: it mends what the limits would reject. alone: it needs no neighbours, and what it finds
#: cannot shape their estimate. stretches and compared: they may use that estimate, on stretches and then on single
#: readings. together: it compares what is left of the station's variables. record: it needs the whole record.
STAGES = Literal["first", "alone", "stretches", "compared", "together", "record"]


@dataclass(frozen=True)
class Check:
    name: str
    #: For the report's paragraph on methods.
    words: str
    #: The cause of its flags, unless they name one themselves.
    explanation: str
    #: For each stage, the functions that take a `wxetl.qc.findings.Subject`, separated by spaces.
    functions: dict[STAGES, str] = field(default_factory=dict)
    #: Its faults last, so a new day can bring one to light that is then flagged back to its start.
    lasting: bool = False
    subdaily_only: bool = False


_STRETCHES, _READINGS, _RAIN = "qc.stretches:check qc.factors:check", "qc.readings:check", "qc.rain:check"
#: Within a stage, they run in this order. The warehouse has a part in the first two.
_CHECKS = (
    Check("limits", "physical and climatic limits", "a value beyond weather"),
    Check("agency", "the providers' own flags", "the source's own flag"),
    Check("counter", "running totals", "a running total", {"first": "qc.counters:check"}, lasting=True),
    Check("stuck", "runs of one value", "a stuck sensor",
          {"alone": "qc.stuck:stuck", "stretches": "qc.stuck:still"}, lasting=True),
    Check("consistency", "consistency between variables", "readings that contradict each other",
          {"alone": "qc.sunlight:above_the_sun", "together": "qc.consistency:order qc.snow:check"}),
    Check("night_offset", "radiation at night", "a radiometer's offset", {"alone": "qc.sunlight:night_offset"},
          subdaily_only=True),
    Check("qcrad", "the limits and closure of radiation (Long and Shi, 2008)", "radiation that the sun does not allow",
          {"alone": "qc.sunlight:limits", "together": "qc.sunlight:closure"}, subdaily_only=True),
    Check("copied", "duplicated months", "a copied month", {"stretches": "qc.repeats:copied"}, lasting=True),
    Check("accumulated", "unmarked totals of several steps", "a gauge that is not read at every step",
          {"stretches": "qc.gauges:accumulated"}, lasting=True),
    Check("repeated", "repeated amounts", "one amount again and again", {"stretches": "qc.repeats:repeated"},
          lasting=True),
    Check("unit", "stretches in a wrong unit or without their sign", "a wrong unit",
          {"alone": "qc.units:check", "stretches": _STRETCHES}, lasting=True),
    Check("offset", "weeks apart from the neighbours", "", {"stretches": _STRETCHES}, lasting=True),
    Check("spike", "sub-daily spikes", "a logger's glitch", {"compared": "qc.outliers:spike"}, subdaily_only=True),
    Check("step", "sub-daily steps", "a sudden step", {"compared": "qc.outliers:step"}, subdaily_only=True),
    Check("zscore", "modified z-scores by calendar month (Iglewicz and Hoaglin, 1993)", "a wrong reading",
          {"compared": "qc.outliers:zscore"}),
    Check("zeros", "zeros typed for missing values", "", {"stretches": "qc.stretches:check", "compared": _READINGS}),
    Check("neighbors", "residuals from a regression on neighbouring stations", "", {"compared": _READINGS}),
    Check("rain_spike", "rain far above the neighbours'", "a wrong amount",
          {"compared": f"qc.limits:cloudbursts {_RAIN}"}),
    Check("false_zeros", "dry days that the neighbours did not share", "", {"compared": _RAIN}, lasting=True),
    Check("breaks", "lasting changes", "", {"record": "qc.breaks:shifts qc.timing:day_offsets qc.timing:clock_errors"}),
    Check("position", "positions and heights", "", {"record": "qc.position:height"}),
    Check("duplicate", "stations under two identifiers", "", {"record": "qc.position:duplicates"}),
)  # fmt: skip
CHECKS = {check.name: check for check in _CHECKS}


@dataclass(frozen=True)
class Method:
    name: str
    #: It takes a neighbourhood, a variable, the wanted steps and the settings, and gives `Estimates`.
    function: str
    #: Its own defaults among the fields of `wxetl.model.eligibility.Limits`.
    limits: dict[str, Any] = field(default_factory=dict)
    uses_neighbors: bool = True


_METHODS = (
    # It alone takes all of a station's variables at once. Its correlations are of anomalies, which are lower, and
    # the ridge makes weak neighbours harmless.
    Method("auto", "", {"max_distance": 300, "max_elevation_diff": None, "min_correlation": 0.1}),
    Method("mlr", "fill.mlr:fill"),
    # It fits nothing, so it needs no shared record.
    Method("idw", "fill.idw:fill", {"min_overlap": None, "min_correlation": None, "max_neighbors": 8}),
    Method("mice", "fill.mice:fill", {"max_neighbors": 8}),
    Method("ar", "fill.ar:fill", uses_neighbors=False),
)
METHODS = {method.name: method for method in _METHODS}
