"""Files to tables to trials, with their checks; simulated examples."""
