"""Panels that take the left side while the user changes a plan or the fleet."""
