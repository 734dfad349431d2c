"""The front doors: one test, the profile, replacement, and the comparison of power."""
