"""Known distributions: building them, and checking their aging classes."""
