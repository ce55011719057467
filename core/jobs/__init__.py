"""Running plugins: once, in a sweep, or in a child process."""
