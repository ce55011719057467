"""Types and mathematics that the rebalancing plugins share."""
