"""From users' files to the project's tables."""
