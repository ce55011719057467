"""What riders do to a station: rates, stocks, expected failures and bounds."""
