"""The administrations' own web site and API. It only queues and reads."""
