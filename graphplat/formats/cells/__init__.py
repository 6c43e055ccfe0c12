"""From bytes to tables of cells that know their row."""
