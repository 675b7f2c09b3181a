"""Step 7: from a candidate to every row's cluster. `stages` tells the order."""
