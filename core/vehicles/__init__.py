"""Single vehicles: where they stay, what their batteries are worth, and which should be fetched."""
