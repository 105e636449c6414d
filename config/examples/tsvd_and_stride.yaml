# yaml-language-server: $schema=../schema.json
# Truncated SVD beside truncated QR, regressing on every second snapshot.
#   envs/run snakemake sweep --configfile config/examples/tsvd_and_stride.yaml
experiment: tsvd_and_stride
experiments:
  tsvd_and_stride:
    flow: shear
    grid: 32
    latitudes: {train: pi/4}
    time: {train: 30, end: 35}
    ranks: 6..18..4
    tqr: 1e-6
    tsvd: [1e-6, 1e-5]
    stride: 2
