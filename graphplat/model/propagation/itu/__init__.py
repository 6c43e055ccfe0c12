"""One module for each ITU-R Recommendation, headed by its edition and clauses."""
