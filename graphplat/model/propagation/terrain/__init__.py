"""The loss that the ground adds to every path."""
