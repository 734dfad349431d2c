"""From a statistic and data to results, with the notes that a reader needs."""
