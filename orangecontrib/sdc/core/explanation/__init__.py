"""Step 8: saying what the clusters are."""
