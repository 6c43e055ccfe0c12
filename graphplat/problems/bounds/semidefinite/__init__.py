"""One inequality over hundreds of links at all of their rates, for the interference that adds up."""
