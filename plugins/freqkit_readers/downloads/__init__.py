"""What the readers of agency downloads share."""
