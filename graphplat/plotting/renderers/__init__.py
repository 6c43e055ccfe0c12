"""A map as a Plotly figure, a page that stands alone, or a picture."""
