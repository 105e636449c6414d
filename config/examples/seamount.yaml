# yaml-language-server: $schema=../schema.json
# Adjustment over a seamount, with the axes turned from east. docs/sweeps.md makes the bottom.
#   envs/run snakemake sweep diagnostics --configfile config/examples/seamount.yaml
experiment: seamount
experiments:
  seamount:
    flow: adjustment
    grid: 32
    orientation: 30deg
    bottom: {file: seamount.nc, variable: height}
    latitudes: {train: pi/4}
    time: {train: 10, end: 12}
    ranks: 10..25..5
    pod: true
    tikhonov: 1e-2
