"""Follow equilibria, cycles and their bifurcations as parameters change."""
