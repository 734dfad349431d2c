"""What a statistic is, and the counting algorithms behind some of them."""
