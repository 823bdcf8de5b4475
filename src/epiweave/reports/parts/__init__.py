"""The page, the charts and the sentences that reports share."""
