"""Studies built on solves and assessments."""
