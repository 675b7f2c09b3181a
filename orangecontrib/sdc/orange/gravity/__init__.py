"""Gravity Enhance: moved columns, and the way back to the user's own."""
