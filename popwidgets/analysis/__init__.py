"""What a model does: equilibria, their stability, and how both change."""
