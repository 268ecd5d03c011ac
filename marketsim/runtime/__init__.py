"""Workers, progress and jobs."""
