"""Step 5: from the fused cells to clusters. `stages` tells the order."""
