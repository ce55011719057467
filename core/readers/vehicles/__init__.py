"""Each parked vehicle with its charge: from a GBFS feed, or from a table with one row for each."""
