# yaml-language-server: $schema=../schema.json
# The automatic λ beside the paper's, on a parametric model. It draws an L-curve per rank.
#   envs/run snakemake sweep --configfile config/examples/auto.yaml
experiment: auto
experiments:
  auto:
    flow: shear
    grid: 32
    latitudes: {train: [30deg, 45deg, 60deg], test: 50deg}
    time: {train: 8}
    ranks: [10, 20]
    tikhonov: [1e-2, auto]
