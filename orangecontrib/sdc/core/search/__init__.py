"""Step 4: candidate clusterings are proposed, ranked, and tested against one cloud."""
