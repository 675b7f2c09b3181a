"""Checks that propose a role for a column: a key, a copy, a formula, a code for a gap."""
