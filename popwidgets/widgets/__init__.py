"""Sliders that drive the solvers and the pictures."""
