"""Playing the tasks of `tasks.TASKS` live, and looking back at the plays."""
