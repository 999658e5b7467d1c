"""Turing instability, and measures of patterns."""
