"""The paper's three algorithms, as published: density, gravity and fusion."""
