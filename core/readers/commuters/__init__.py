"""Commuters, and where people live and work."""
