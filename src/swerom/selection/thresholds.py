"""The thresholds of the criteria and the search, each with its reason.

Each form has those of its own candidates, and `forms/penalties.py` what complexity costs.
"""

# The rank of the paper's form, if none is given

TOLERANCE = 1e-3  # the projection error to reach,
HIGHEST_RANK = 40  # but past this, the unknowns (r³/2) usually far outnumber the data

# The search

LEADERS = 2  # the best candidates so far, whose neighbours are tried next
HOPELESS = 100  # unless their error is this many times that of another form
ATTEMPTS = (0, 1, 2, 4, 8, 16, 32, 64)  # places in a ranking. Those next to a failure are like it
ROUND_OFF = 1e-26  # a mean squared misfit below this is as good as none

# The training error

REPLAY_WINDOWS = 1.5  # a replay must last for this many training windows,
STRAY = 3.0  # and may go this many times further from the data's mean than the data do
PLATEAU = 1e-5  # training errors within this fraction of the best count as equal

# The backtest

SHARES = (0.7, 0.85)  # of each run, that its folds learn from
LONGEST = 10_000  # snapshots, whose rest a forecast covers. Over more, any model loses its phase
EXCITED = 0.1  # the share of its variance that an input must keep, for its later part to teach

# Runs left out

FOLDS = 3  # each costs a fit of every candidate
LEFT_OUT = 0.2  # the share of the parameter points that each fold leaves out,
MOST_LEFT_OUT = 16  # up to this many, so that a test's cost does not grow with the study
ENOUGH_POINTS = 8  # from which the paper's form can spare some runs, to choose its value by them

# The baselines. Noise and random walks cannot be forecast, but a model can beat them by luck.

BEATS_MEAN = 0.95  # a model's error must be below this share of the mean's,
BEATS_LAST = 0.9  # and below this share of the last snapshot's
# A short test of white noise is easily passed, so there a model must gain more.
WHITE_SIGMAS = 3  # a correlation within so many standard errors of zero is none
WHITE_GAIN = 6  # over the number of tested snapshots: the share that a model must then gain,
WHITE_STRICTEST = 0.4  # but its error need never be below this share of the mean's

# A costly form is skipped when another leaves nothing to gain.

EXACT = 1e-11  # of the variation: an error that no form can improve on
LARGE = 10**6  # values in all, from which a misfit that is only noise counts as such an error
NOISE_ORDER = 6  # of the differences in time that measure the noise,
NOISE_SNAPSHOTS = 24  # over so many of the last snapshots
ONLY_NOISE = (0.8, 1.5)  # a squared misfit within these multiples of the noise is only that

# Averaging

CLEAN = 0.02  # of the mean's error. A candidate below this stands alone
MEMBERS = 6  # at most, as each costs a run
CLOSE = 0.2  # a candidate whose error is higher by this share weighs 1/e as much,
FURTHEST = 2 * CLOSE  # and one this far behind is left out

# The ball that a model is kept in

REACH = 1.25  # its radius, over the furthest that the training data lie from their mean
DRIVEN_REACH = 5  # a steady input takes a system much further than a changing one of its size
CONFIRMED = 1.2  # how much worse a backtest must get inside the data's ball, for growth to count
HEADROOM = 1.5  # the ball then grows this many times as fast as the data did
