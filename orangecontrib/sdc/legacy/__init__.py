"""Opening what earlier releases saved. Nothing else knows their names or their ways."""
