"""What a plugin declares, is told and returns."""
