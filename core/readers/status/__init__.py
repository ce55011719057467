"""Stations' counts over time."""
