"""The times between repairs, as a study of lifetimes."""

import numpy as np
from scipy.special import chdtrc

from agingfit._studies.base import UNLIKE_COMPLETE, Replicates, Validity
from agingfit._studies.columns import Columns
from agingfit._studies.followed.study import FollowedUnits
from agingfit._studies.repairs.log import Log
from agingfit._studies.replicates.choice import REPAIR_LOGS, choose_replicates
from agingfit._studies.replicates.repairs import GapData
from agingfit._support.arrays import ratio

# The level of the test that the systems share one rate. It affects the power and the fitted rates,
# and not the level of the tests of aging, whose replicates keep each system's count.
_LEVEL = 0.05


def systems_differ(log: Log) -> bool:
    """Whether the numbers of repairs vary more than Poisson ones would, by Pearson's test."""
    expected = log.end * len(log.age) / log.end.sum()
    chi_square = ratio((log.repairs - expected) ** 2, expected).sum()
    return len(log.end) > 1 and bool(chdtrc(len(log.end) - 1, chi_square) < _LEVEL)


def gap_columns(log: Log) -> Columns:
    """The gaps, system by system, each ending with its open one; in strata if systems differ."""
    running = np.flatnonzero(log.open_gaps > 0)
    system = np.append(log.system, running)
    time, event = np.append(log.gaps, log.open_gaps[running]), np.arange(len(system)) < len(log.age)
    columns = Columns(time, event, identity=system, stratum=system if systems_differ(log) else None)
    return columns.take(np.argsort(system, kind="stable"))


class GapsOfRepairs(FollowedUnits):
    """Under the null, a system's repairs are uniform over its record, given their number.

    That gives an exact simulation with no rate to fit, however the systems differ.
    """

    def __init__(self, log: Log) -> None:
        self._log, self.columns = log, gap_columns(log)
        super().__init__(self.columns)

    def validity(self, censoring: str = "ttt") -> Validity:
        return UNLIKE_COMPLETE

    def replicates(self) -> Replicates:
        return choose_replicates(REPAIR_LOGS, GapData(self._log, self.columns, self.design))

    @property
    def null_error(self) -> float:
        return 0.0

    @property
    def undeclared_grid(self) -> None:
        """Replicates are rounded as the log is, so its grid is no cause for doubt."""
