"""The radio medium: a compiled state machine in whole microseconds.

It is told who hands over how many bytes, and never the values. It answers with the fate of each
frame at each radio in range.
"""
