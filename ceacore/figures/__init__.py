"""From results to Plotly figures: one module a figure."""
