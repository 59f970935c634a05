"""Speed, memory and coverage studies. Run one with `python3 tasks.py benchmark NAME`."""
