"""The road network, and travel on it."""
