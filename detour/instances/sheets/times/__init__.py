"""From the dates and times that users write to an instance's seconds."""
