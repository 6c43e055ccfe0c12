"""Networks as stored graphs, and back."""
