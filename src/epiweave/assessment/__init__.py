"""An outbreak under way: what its list of cases shows, and what is hidden among their contacts."""
