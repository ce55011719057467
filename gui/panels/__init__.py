"""The parts of the workspace. Each shows the session and knows no other panel."""
