"""The project as a model reads it: its tables, joined to its stations."""
