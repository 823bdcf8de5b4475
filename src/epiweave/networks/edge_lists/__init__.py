"""Tables of contacts: which column is which, who the people are, and merging repeated rows."""
