"""Step 1: what each column is, and what its owner should hear about it."""
