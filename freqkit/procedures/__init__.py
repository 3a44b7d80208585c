"""What is made of many fits: comparisons, analyses, threshold scans and studies."""
