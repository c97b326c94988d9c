"""One checker for each kind of query."""
