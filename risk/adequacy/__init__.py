"""Long-run adequacy."""
