"""What an operator does to the register: an import, a recording, a return or an undo."""
