"""From a study to a p-value: the statistics, their nulls, and the planning of a test."""
