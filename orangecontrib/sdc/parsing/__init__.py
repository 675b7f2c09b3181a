"""Reading text as the values that it stands for. `choosing` holds the table of readings."""
