"""Open CASCADE behind plain functions. Only `supervisor` and `host` may load outside the worker."""
