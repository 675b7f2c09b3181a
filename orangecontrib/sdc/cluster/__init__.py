"""From a prepared table to clusters: the search, the model, and the user's constraints."""
