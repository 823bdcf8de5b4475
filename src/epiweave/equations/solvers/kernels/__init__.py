"""The compiled solvers. They read a table of flows, so that a new model or value compiles nothing."""
