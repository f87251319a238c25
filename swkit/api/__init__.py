"""The public verbs. Each reads its arguments, asks `answers/`, and returns a result."""
