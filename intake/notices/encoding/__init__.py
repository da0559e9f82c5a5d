"""From bytes to text, and the signs that a wrong code page leaves."""
