"""Fitted models that every kind of study shares: rates, the Weibull shape, survival curves."""
