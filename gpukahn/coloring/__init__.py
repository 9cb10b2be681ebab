"""Edge colorings: the sampled rounds, the completion, lists, schedules and the result."""
