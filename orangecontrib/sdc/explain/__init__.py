"""Saying what the clusters are: rules, a tree, a map and distributions."""
