"""What a worker does with a batch: the only tasks that touch storage."""
