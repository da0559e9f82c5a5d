"""What happens when a notice comes twice, or out of order. docs/register.md explains it to senders."""
