"""The nightly loop: polling the project's feed, and planning a routine's next shift."""
