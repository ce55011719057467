"""Fleets, the operator's orders, problems, plans and their checker."""
