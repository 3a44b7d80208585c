"""What the two rain processes share."""
