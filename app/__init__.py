"""The command line, the service and its pages. Only `report` is a Python interface."""

__all__: list[str] = []
