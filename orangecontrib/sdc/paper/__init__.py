"""The paper's steps on plain arrays: density, gravity, valleys and fusion."""
