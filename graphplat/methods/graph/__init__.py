"""The paper's method, in the conflict graph."""
