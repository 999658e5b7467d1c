"""Sweeps over many parameter values or starts, which keep summaries and not trajectories."""
