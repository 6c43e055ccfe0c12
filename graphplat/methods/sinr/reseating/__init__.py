"""The link-by-link search: slots of equal length, in which one link at a time takes its cheapest seats."""
