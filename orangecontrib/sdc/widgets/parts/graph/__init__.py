"""The parts of Density Decision Graph."""
