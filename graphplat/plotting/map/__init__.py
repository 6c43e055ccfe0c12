"""What a map shows, whichever library draws it."""
