"""Accuracy and speed measurements; see doc/accuracy.md and doc/speed.md."""
