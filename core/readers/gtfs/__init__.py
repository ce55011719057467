"""GTFS timetables, from files to the tables in `transit.tables`."""
