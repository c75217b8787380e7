"""Reading a user's own sheets of requests and workers."""
