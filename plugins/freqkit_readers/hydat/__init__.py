"""The downloads of the Water Survey of Canada."""
