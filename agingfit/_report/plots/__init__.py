"""Drawing. `agingfit.plots` exports the plots."""
