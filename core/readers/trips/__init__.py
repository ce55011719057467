"""Trip files."""
