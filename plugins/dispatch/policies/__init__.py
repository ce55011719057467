"""The dispatch policies."""
