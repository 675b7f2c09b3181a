"""Partition Fusion: the clusters of a table, and what is said of them."""
