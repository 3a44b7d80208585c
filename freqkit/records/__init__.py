"""From a file to a record, and from a record to a sample."""
