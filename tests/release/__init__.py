"""What each release promised, recorded in a folder named after it and checked against the current code.

A recording is never edited, except to correct a result that was wrong. `record` adds one.
"""
