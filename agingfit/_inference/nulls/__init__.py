"""Null distributions, the choice among them, and p-values."""
