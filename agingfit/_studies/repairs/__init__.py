"""Repair logs: systems that fail, are repaired, and go on."""
