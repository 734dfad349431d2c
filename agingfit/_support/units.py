"""The unit in which rates are shown."""

import math

_LARGEST_POWER = 9


def per_time(rate: float, unit: str | None) -> tuple[float, str]:
    """A factor that makes rates like this one easy to read, and its words: 'per 1,000 hours'."""
    power = min(max(-math.floor(math.log10(rate)), 0), _LARGEST_POWER)
    if power == 0:
        return 1.0, f"per {unit.removesuffix('s') if unit else 'unit of time'}"
    return 10.0**power, f"per {10**power:,} {unit or 'units of time'}"
