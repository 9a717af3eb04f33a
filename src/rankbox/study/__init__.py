"""Running a search: `maximize`, ask and tell, and workers."""
