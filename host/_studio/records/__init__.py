"""What is known of a person over their visits: details, models, results, use at home, and the report."""
