"""Finding schedules: solver access, the outer loop and its cuts, and the priority list."""
