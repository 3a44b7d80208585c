"""Many small fits at once: the plan, the likelihood and its scores, and the search for a maximum."""
