"""What a stranger's columns probably hold, by their names and values. Each guess is None where it is unsure."""
