"""The `ins-error` program: one module a command."""
