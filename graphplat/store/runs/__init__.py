"""Plans as stored graphs, and back."""
