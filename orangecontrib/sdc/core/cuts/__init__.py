"""Steps 2 to 4: sharpening the valleys by gravity, cutting in them, and fusing the cuts."""
