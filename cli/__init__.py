"""The `evenride` command."""
