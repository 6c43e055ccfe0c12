"""Long work, and the panel that follows it."""
