"""Errors, notes, units, limits and safe file writing. Everything may use these."""
