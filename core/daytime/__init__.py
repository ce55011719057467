"""Types and mathematics that the daytime plugins share."""
