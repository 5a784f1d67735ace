"""The links of a run on the medium: messages become frames, and receptions become arrivals."""
