"""Roads and travel times. Each map format makes an `Extract`, and `tables` builds from that."""
