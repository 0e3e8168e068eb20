"""The sizes past which input is refused. They stand well above any real line."""

TASKS = 10_000
PRECEDENCES = 200_000
STATIONS = 2_000
WORKERS = 2_000
MODELS = 100
GROUPS = 10_000
REPLICAS = 64
#: Tasks times models times workers with times of their own: the size of the search's table of times.
TIME_TABLE = 10_000_000

CAPACITIES = 50
#: Tasks with setups of their own, and different pairs of position and tools: the side of the search's table of them.
CHANGEOVER_CLASSES = 2_000

EXACT_TASKS = 300
EXACT_TASKS_WITH_CHANGEOVERS = 150
PUBLISHED_TASKS = 1_000

ID_LENGTH = 200
SOURCE_LENGTH = 500
TEXT_LENGTH = 2_000
ATTRIBUTE_BYTES = 4_096
TIME = 1e9
COST = 1e6
TIME_LIMIT = 3_600
ITERATIONS = 10**10

#: On one line: absences, or downtimes; and changes of the product, the roster or the line that wait for their date.
ABSENCES = 5_000
PENDING_CHANGES = 100
#: The same for demands, and for the entries of a schedule.
PENDING_DEMANDS = 400
SCHEDULED_SHIFTS = 2_000
#: How many shifts a decision or an outlook considers.
SHIFTS_AHEAD = 42

#: In one rotation.
PERIODS = 24

#: In one launch sequence.
UNITS = 20_000

OBSERVATIONS = 100_000
MESSAGE_BYTES = 16 * 2**20
EVENTS_PER_REQUEST = 10_000
