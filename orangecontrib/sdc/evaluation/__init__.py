"""Making gaps, and scoring clusters against known groups."""
