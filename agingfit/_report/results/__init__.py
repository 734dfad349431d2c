"""Result objects, and their printing."""
