"""The sizes past which input is refused at once. The manual states them."""

GRID = 2048
RANK = 300
RUNS = 5000  # in one list of an experiment
VARIANTS = 200  # that `vary` makes of one experiment
FITS = 50_000  # of one experiment
TRAINING_SNAPSHOTS = 20_000  # over all trajectories, of a state at least as large as that
SNAPSHOTS = 1_000_000  # of one simulation, prediction or training set
STATE = 50_000_000  # values in one snapshot
GAPS = 0.1  # the share of a variable's values that may be missing at some times only
LONGEST_GAP = 4  # of an input's usual steps: over more than that, its values would be invented

FEWEST_SNAPSHOTS = 8  # per trajectory, to estimate derivatives from
FEWEST_POINTS = 3  # to interpolate between, so that one of them can be left out

TOP_RANK = 64  # that a criterion tries. Where ranks are optional, it stands for up to so many
USUAL_MODES = 100  # of a basis that serves many ranks. Few need one of RANK, at thrice the size


def modes_for(rank: int) -> int:
    """A fixed number, so that no result depends on which other ranks are asked for."""
    return USUAL_MODES if rank <= USUAL_MODES else RANK


def most_snapshots(size: int) -> int:
    """To train on. The SVD of K snapshots of N values holds K × min(K, N) of them."""
    return min(SNAPSHOTS, max(TRAINING_SNAPSHOTS, TRAINING_SNAPSHOTS**2 // max(size, 1)))
