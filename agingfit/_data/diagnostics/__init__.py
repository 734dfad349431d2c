"""Every doubt about the data. `checks` runs them all."""
