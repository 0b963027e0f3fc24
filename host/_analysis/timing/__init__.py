"""How long a model takes to decide on this machine, and how late a wearer gets the decision."""
