"""Playing the tasks of `_simulation.TASKS` live, and looking back at the plays."""
