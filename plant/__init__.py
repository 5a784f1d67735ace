"""The PDE: its integrator, sensors, disturbances and metrics. No name is public."""

__all__: list[str] = []
