"""The report, and the forms that it is read in."""
