"""Linear programs over slots, with a method as the pricing oracle."""
