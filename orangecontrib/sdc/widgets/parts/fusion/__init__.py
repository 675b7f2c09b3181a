"""The parts of Partition Fusion."""
