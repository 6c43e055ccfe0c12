"""The local search over channels, on the strongest couplings."""
