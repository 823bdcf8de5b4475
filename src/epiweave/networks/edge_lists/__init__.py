"""Tables of contacts: which column is which, and what its ids and times mean."""
