"""What given gains achieve: stability, margins, attenuation and certificates."""
