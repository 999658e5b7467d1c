"""Bifurcation diagrams and cycles."""
