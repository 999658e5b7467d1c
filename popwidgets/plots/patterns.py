"""Dispersion curves and patterns."""
