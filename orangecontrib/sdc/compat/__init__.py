"""Opening what earlier releases saved: one converter for each format, to the next."""
