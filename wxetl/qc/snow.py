"""Daily snow that contradicts the depth, the precipitation or the temperature (Durre et al., 2010).

Drifts, hail and readings at other hours can do the same, and either side may be wrong, so nothing is rejected.
"""

from functools import partial

import numpy as np

from wxetl.model.windows import shifted
from wxetl.qc.explanations import Explanation
from wxetl.qc.findings import Subject
from wxetl.series import Floats, zeroed

#: The cm by which the depth may rise more than it snowed on the day and the day before. It is read in whole inches.
_DEPTH_SLACK = 2.55
#: No snow falls while the minima of the day and of both days beside it are at least so many °C.
_TOO_WARM = 7.0
#: From the first depth of new snow on, in cm, it must come with precipitation. From the second, with its share.
_WITH_SOME, _WITH_SHARE = 10.0, 20.0
#: The lightest snow has so many cm for a mm of water.
_CM_PER_MM = 10.0
_DEPTH = Explanation("snowfall and snow depth that disagree", "consistency")
_WARM = Explanation("hail, or snow on a wrong day", "consistency")
_DRY = Explanation("snow without its precipitation", "consistency")


def check(subject: Subject) -> None:
    if subject.traits.quantity != "snow" or subject.traits.declaration or not subject.times.daily:
        return
    nothing, falls = np.full(subject.times.size, np.nan), subject.traits.kind == "rain"
    fall, depth, water, lowest = (
        subject.station[name].values if name in subject.station else nothing
        for name in ("snowfall", "snow_depth", "precip", "tmin")
    )
    rise = np.diff(depth, prepend=np.nan)
    new, what = (fall, "of snow falls") if falls else (rise, "more lies on the ground")

    def detail(n: int, but: str, evidence: Floats, unit: str) -> str:
        return f"{round(new[n], 1):g} cm {what}, {but} {round(evidence[n], 1):g} {unit}"

    fallen = fall + zeroed(shifted(fall, -1, 0))
    subject.flag(
        _DEPTH, "suspect", rise - fallen > _DEPTH_SLACK,
        lambda n: f"the depth rises by {rise[n]:.1f} cm, after {fallen[n]:.1f} cm of snowfall in two days",
        np.sqrt(np.abs(rise - fallen) / _DEPTH_SLACK),
    )  # fmt: skip
    coldest = np.fmin(shifted(lowest, -1, np.nan), shifted(lowest, 1, np.nan))
    coldest = np.where(np.isnan(lowest), np.nan, np.fmin(coldest, lowest))
    words = partial(detail, but="while the minima of three days are at least", evidence=coldest, unit="°C")
    subject.flag(_WARM, "suspect", (new > 0) & (coldest >= _TOO_WARM), words, coldest / _TOO_WARM)
    wettest = water + np.maximum(shifted(water, -1, np.nan), shifted(water, 1, np.nan))
    dry = ((new >= _WITH_SOME) & (wettest == 0)) | ((new >= _WITH_SHARE) & (new >= _CM_PER_MM * wettest))
    words = partial(detail, but="while two days' precipitation is", evidence=wettest, unit="mm")
    subject.flag(_DRY, "suspect", dry, words, np.sqrt(np.abs(new) / _WITH_SOME))
