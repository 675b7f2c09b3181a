"""Remove Values and Cluster Agreement."""
