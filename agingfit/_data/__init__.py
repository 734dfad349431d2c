"""From a frame and a formula to validated survival data."""
