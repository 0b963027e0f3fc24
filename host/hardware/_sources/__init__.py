"""Signal as it arrives: from a sensor, a file or a simulated arm, named by one short address."""
