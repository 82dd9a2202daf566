"""Schedules, their validation and assessment, and the result that holds them."""
