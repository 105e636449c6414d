"""The sizes past which input is refused at once. The manual states them."""

GRID = 2048
RANK = 300
LATITUDES = 1000  # of one experiment
FITS = 50_000  # of one experiment
TRAINING_SNAPSHOTS = 20_000  # over all trajectories
SNAPSHOTS = 1_000_000  # of one simulation or prediction
STATE = 50_000_000  # values in one snapshot
GAPS = 0.1  # the share of a variable's values that may be missing at some times only

FEWEST_SNAPSHOTS = 8  # per trajectory, to estimate derivatives from
