"""The process engine: a supervisor, the participants' processes, and their control socket."""
