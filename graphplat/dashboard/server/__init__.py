"""Who may reach the dashboard, and the HTTP server."""
