"""The type of each verb's summary. The manual's reference is made from these, and they import nothing heavy."""

PLAN = "plan"
"""The name of the strategy that `plan` chooses."""
