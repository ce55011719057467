"""From paths, archives and addresses to bytes, within limits."""
