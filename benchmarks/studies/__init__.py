"""One module a section of docs/validation.md. Its docstring introduces the table that `study` returns."""
