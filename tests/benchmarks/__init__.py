"""Measurements for `python run.py bench`. They are not tests."""
