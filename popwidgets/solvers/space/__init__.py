"""Reaction-diffusion equations in a box with zero-flux walls."""
