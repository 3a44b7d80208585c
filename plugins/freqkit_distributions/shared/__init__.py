"""Patterns that several families follow."""
