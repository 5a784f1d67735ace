"""The linear loop as it runs: its links, its signals, and its equations in frequency and time."""
