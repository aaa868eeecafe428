"""The largest input that sonet accepts. docs/input.md lists these for users."""

FILE_BYTES = 200_000_000
# A result repeats the names for each demand, so it may be larger than its instance.
DESIGN_BYTES = 2_000_000_000
UNPACKED_BYTES = 500_000_000
PACKING_RATIO = 100
TABLE_CELLS = 30_000_000
NODES = 100_000
DEMANDS = 2_000_000
NESTING = 32
NAME_LENGTH = 1_000
# Leaves room for sums over a few dozen rings in 64 bits.
TOTAL_UNITS = 10**17
DECIMAL_PLACES = 30
COST_DIGITS = 100  # either side of the point
# Splitting multiplies rings: one row of 10^8 circuits may need millions. More are allowed only one to a demand.
SPLIT_RINGS = 25_000
RING_TYPES = 64
# The dearest price, in multiples of the largest amount that divides them all.
PRICE_STEPS = 10**9
# Handing over all the traffic once may cost so many times that.
TRANSIT_PRICES = 1_000
# Ring types and existing rings, times nodes.
TARIFF_CELLS = 2_000_000
SPANS = 20_000
# For a plan of time slots: those of one ring, and those that all the demands take.
RING_SLOTS, PLANNED_SLOTS = 25_000, 1_000_000
# Under a worksheet's header.
SHEET_ROWS = 1_048_575
# Of a proof in the VIPR format: its steps, and its model.
PROOF_BYTES = 1_000_000_000
PROOF_VARIABLES = 250_000
