"""What an analysis returns, and how it is printed, written and read."""
