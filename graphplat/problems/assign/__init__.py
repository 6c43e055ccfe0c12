"""A channel for each cell and a power for each link: the widest worst margin, or the fewest channels."""
