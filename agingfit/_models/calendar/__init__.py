"""Whether a change with age is really one with the date, or with the date of starting service.

In a fleet the oldest units are the earliest installed, and reach their high ages on the latest
dates. This package compares ages at the same date and within the same vintage, to tell the three
apart as far as that can be done. See Clayton and Schifflers (1987) for how far that is.
"""
