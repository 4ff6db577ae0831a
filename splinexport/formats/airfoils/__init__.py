"""Airfoil coordinate files."""
