"""Stations, plans and sweeps as tables, layers and sheets."""
