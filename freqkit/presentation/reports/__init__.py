"""Reports to hand in, and their tables for programs."""
