"""Units followed in time: each fails at a known age, or is censored."""
