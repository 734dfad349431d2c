"""Errors, limits, argument checks and the running of long jobs."""
