"""What goes in and out: case schemas, laws, readers and results."""
