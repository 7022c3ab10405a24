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
    #: sql: the warehouse does it. alone: it needs no neighbours, and runs first so that what it finds cannot shape
    #: their estimate. compared: it may use that estimate. record: it gives breaks, and needs the whole record.
    stage: Literal["sql", "alone", "compared", "record"]
    #: It takes a `wxetl.qc.findings.Subject`.
    function: str
    #: For the report's paragraph on methods.
    words: str
    #: Its faults last, so a new day can bring one to light that is then flagged back to its start.
    lasting: bool = False
    subdaily_only: bool = False


#: In the order in which they run.
_CHECKS = (
    Check("limits", "sql", "", "physical limits"),
    Check("agency", "sql", "", "the providers' own flags"),
    Check("stuck", "alone", "qc.stretches:stuck", "runs of one value", lasting=True),
    Check("consistency", "alone", "qc.consistency:sunlight", "consistency between variables"),
    Check("spike", "alone", "qc.outliers:spike", "sub-daily spikes", subdaily_only=True),
    Check("step", "alone", "qc.outliers:step", "sub-daily steps", subdaily_only=True),
    Check("unit", "compared", "qc.stretches:wrong_unit", "stretches in a wrong unit", lasting=True),
    Check("copied", "compared", "qc.stretches:copied", "duplicated months", lasting=True),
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
    Check("rain_spike", "compared", "qc.rain:too_much", "rain far above the neighbours'"),
    Check(
        "false_zeros",
        "compared",
        "qc.rain:false_zeros",
        "dry spells that the neighbours did not share",
        lasting=True,
    ),
    Check("breaks", "record", "qc.breaks:find", "lasting changes"),
)
CHECKS = {check.name: check for check in _CHECKS}


@dataclass(frozen=True)
class Method:
    name: str
    #: It takes a neighbourhood, a variable, the wanted steps and the settings, and gives `Estimates`.
    function: str
    #: Its own defaults among the fields of `wxetl.stats.eligibility.Limits`.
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
