"""The PDE: its integrator, sensors, disturbances and figures of merit. No name is public."""

__all__: list[str] = []
