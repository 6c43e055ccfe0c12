"""From cells to recognised columns with checked values."""
