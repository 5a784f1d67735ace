"""The sizes past which a job is refused. docs/scenario.md states them."""

MAX_NODES = 10_000
MAX_LINKS = 250_000
MAX_PROCESS_NODES = 250
MAX_MODES = 512
MAX_SLOW_MODES = 64
MAX_STATES = 64  # of a state-space plant
MAX_PECLET = 20
MAX_END_GAIN = 20  # |a/b| ℓ of a Robin end that feeds the field
MAX_SAMPLES = 10_000  # of one shape
MAX_CHANNELS = 64  # actuators, disturbances, or the sensors of one node
MAX_MESSAGE_SIZE = 8192  # numbers in one message of a user's class
MAX_TICKS = 100_000_000
MAX_CYCLES = 400  # of a sinusoid in one tick
MAX_NESTING = 64  # levels of tables and lists
MAX_DIGITS = 1000  # of a whole number
MAX_FILE_BYTES = 64 * 2**20
MAX_RECORDED_BYTES = 2**30  # of the scenario.json of a run, which holds its traces
RECORDING_BYTES = 2**30  # the default stride keeps a recording below this
