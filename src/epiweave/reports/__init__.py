"""Results in words and charts: shared parts, and a folder for each verb."""
