"""The paper's steps on a prepared table: gravity, cuts in the valleys, and their fusion."""
