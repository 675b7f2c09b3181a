"""Letting a few rows of known groups guide the clusters."""
