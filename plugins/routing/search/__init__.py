"""The default routing method: a compiled ruin-and-recreate search."""
