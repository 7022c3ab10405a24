"""The checks and the fill methods. A new one is one file, and one line here. Its code is imported when it runs."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal


def load(place: str) -> Any:
    """What `module:name` stands for, within wxetl."""
    module, name = place.split(":")
    return getattr(import_module(f"wxetl.{module}"), name)


@dataclass(frozen=True)
class Check:
    name: str
    #: In their order. sql: the warehouse has a part in it. first: it mends what the limits would reject. alone: it
    #: needs no neighbours, and what it finds cannot shape their estimate. stretches and compared: they may use that
    #: estimate, on stretches and then on single readings. record: it gives breaks, and needs the whole record.
    stage: Literal["sql", "first", "alone", "stretches", "compared", "record"]
    #: It takes a `wxetl.qc.findings.Subject`.
    function: str
    #: For the report's paragraph on methods.
    words: str
    #: Its faults last, so a new day can bring one to light that is then flagged back to its start.
    lasting: bool = False
    subdaily_only: bool = False
    #: A second function, for the stage of stretches.
    then: str = ""


#: Within a stage, they run in this order.
_CHECKS = (
    Check("limits", "sql", "", "physical and climatic limits"),
    Check("agency", "sql", "", "the providers' own flags"),
    Check("counter", "first", "qc.gauges:counter", "running totals", lasting=True),
    Check("stuck", "alone", "qc.repeats:stuck", "runs of one value", lasting=True, then="qc.repeats:still"),
    Check("consistency", "alone", "qc.consistency:sunlight", "consistency between variables"),
    Check("unit", "stretches", "qc.rivals:wrong_unit", "stretches in a wrong unit", lasting=True),
    Check("copied", "stretches", "qc.repeats:copied", "duplicated months", lasting=True),
    Check(
        "accumulated", "stretches", "qc.gauges:accumulated", "unmarked totals of several steps", lasting=True
    ),
    Check("repeated", "stretches", "qc.repeats:repeated", "repeated amounts", lasting=True),
    Check("zeros", "compared", "qc.repeats:zeros", "zeros typed for missing values"),
    Check("spike", "compared", "qc.outliers:spike", "sub-daily spikes", subdaily_only=True),
    Check("step", "compared", "qc.outliers:step", "sub-daily steps", subdaily_only=True),
    Check(
        "zscore",
        "compared",
        "qc.outliers:zscore",
        "modified z-scores by calendar month (Iglewicz and Hoaglin, 1993)",
    ),
    Check(
        "neighbors",
        "compared",
        "qc.outliers:neighbors",
        "residuals from a regression on neighbouring stations",
    ),
    Check("offset", "compared", "qc.lasting:offset", "weeks apart from the neighbours", lasting=True),
    Check("rain_spike", "compared", "qc.rain:too_much", "rain far above the neighbours'"),
    Check(
        "false_zeros",
        "compared",
        "qc.rain:false_zeros",
        "dry days that the neighbours did not share",
        lasting=True,
    ),
    Check("breaks", "record", "qc.breaks:find", "lasting changes"),
    Check("position", "record", "qc.position:height", "positions and heights"),
    Check("duplicate", "record", "", "stations under two identifiers"),
)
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
