"""The Run page, which shows a run, a simulation, or the network as deployed."""
