"""The paper's slow loop, without a network: its certificate, and where that holds."""
