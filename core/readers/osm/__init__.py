"""OpenStreetMap data: an adapter for each format makes an `Extract`, and `tables` builds from that."""
