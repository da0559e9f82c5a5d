"""What an operator can do. The console and the command line both call it."""
