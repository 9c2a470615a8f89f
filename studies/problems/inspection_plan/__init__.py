"""What the studies and the command line show of inspection-plan."""
