"""What the pages share: router, sidebar, state and widgets."""
