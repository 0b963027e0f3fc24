"""Pages and tables that say how well control works."""
