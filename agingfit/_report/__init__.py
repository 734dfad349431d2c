"""The results, what they say, and their plots."""
