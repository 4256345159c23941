"""Brings a ground robot home by path integration.

The Python API is `pathint_ros.model`. Every other module is internal.
"""

__all__: list[str] = []
