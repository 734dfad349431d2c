"""One aging class a file: definition, statistic, null, reference."""
