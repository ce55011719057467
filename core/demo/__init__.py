"""The made-up demo city."""
