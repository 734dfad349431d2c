"""One column at a time: its type, and its values as numbers."""
