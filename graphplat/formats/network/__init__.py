"""From recognised columns to a network."""
