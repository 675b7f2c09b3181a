"""Step 7: saying what the clusters are."""
