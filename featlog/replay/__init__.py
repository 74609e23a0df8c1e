"""Evaluation of feature histories. `engine` is the way in; the rest runs in the worker process."""
