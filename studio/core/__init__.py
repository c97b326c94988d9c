"""What every view stands on: the open project, workers, settings and the theme."""
