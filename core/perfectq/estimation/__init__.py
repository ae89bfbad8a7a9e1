"""From draws to sums, and from sums to a report."""
