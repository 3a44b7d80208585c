"""From a sample to a fitted model, its uncertainty and the choice among models."""
