"""Density Decision Graph: curves, hand cuts and partition columns."""
