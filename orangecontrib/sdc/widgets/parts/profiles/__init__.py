"""The parts of Cluster Profiles."""
