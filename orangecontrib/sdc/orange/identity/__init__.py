"""Which cluster is which, through edits, other data, reopening and upgrades."""
