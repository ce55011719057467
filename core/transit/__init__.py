"""Scheduled transit: the stored feeds, and what runs on a date."""
