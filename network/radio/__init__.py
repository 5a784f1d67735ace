"""A shared IEEE 802.15.4 radio. docs/radio.md describes the model.

`medium/` is the compiled state machine. The other modules prepare it from positions and traffic,
and put the links of a run on it. Nothing here is loaded for a scenario without [radio].
"""
