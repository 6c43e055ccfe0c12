"""The search for the most traffic, or the most headroom."""
