"""Mixtures over observed values: the model that refinement fits."""
