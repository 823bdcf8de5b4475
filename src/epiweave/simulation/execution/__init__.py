"""Where runs are made, and keeping them as they finish. None of it changes a result."""
