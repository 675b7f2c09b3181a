"""Step 6: saying what the clusters are."""
