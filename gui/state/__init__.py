"""What is open and shown, and the threads and processes that work on it. No widgets."""
