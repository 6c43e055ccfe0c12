"""The audit, which judges a plan from the network and its powers alone."""
