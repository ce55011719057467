"""The exact method: a time-expanded network, solved by aggregation and disaggregation."""
