"""Branch and cut on the counts of like units, in several threads."""
