"""The one place that decides which kind of study some columns are."""

from agingfit._studies.base import Study
from agingfit._studies.columns import Columns
from agingfit._studies.followed.rounding import Grid
from agingfit._studies.followed.study import FollowedUnits


def build_study(
    columns: Columns, resolution: float | None = None, rounding: str = "nearest"
) -> Study:
    return FollowedUnits(columns, Grid(resolution, rounding) if resolution else None)
