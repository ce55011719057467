"""Widgets and forms that know nothing of the open project."""
