"""Candidate clusterings are proposed, scored, fitted, and tested against one cloud."""
