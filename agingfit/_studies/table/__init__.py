"""Life tables and inspections: each failure is known to lie between two ages."""
