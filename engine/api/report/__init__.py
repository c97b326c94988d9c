"""Results for other people: a report in one HTML file, and a table."""
