"""Maps, basins and orbit diagrams."""
