"""Step 5: candidate clusterings are proposed, ranked, and tested against one cloud."""
