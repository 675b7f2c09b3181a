"""Plots, item models and helpers of the widgets."""
