"""Formulas, as R's users write them."""
