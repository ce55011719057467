"""Results and imported tables as files."""
