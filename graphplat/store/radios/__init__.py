"""What real radios add to the stored graph and to the formulas in Cypher."""
