"""Reading who fell ill when: line lists, counts by date, and test results."""
