"""Power, sample size and efficacy."""
