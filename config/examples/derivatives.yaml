# yaml-language-server: $schema=../schema.json
# Inference from the snapshots alone, without the solver's tendencies.
#   envs/run snakemake sweep --configfile config/examples/derivatives.yaml
experiment: derivatives
experiments:
  derivatives:
    flow: shear
    grid: 32
    latitudes: {train: pi/4}
    time: {train: 30, end: 35}
    ranks: 6..18..4
    tikhonov: 1e-2
    derivatives: spline  # or differences
