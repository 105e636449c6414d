# yaml-language-server: $schema=schema.json
# The paper's DAG at a tiny size. It is merged over config.yaml, and cannot match the paper.
require_agreement: false
experiments:
  adjustment:
    grid: 16
    time: {train: 4, end: 5}
    ranks: [4, 8]
  adjustment_parametric:
    grid: 16
    latitudes: {train: [pi/6, pi/4, pi/3], test: [5pi/24]}
    time: {train: 2}
    ranks: [4, 8]
  shear:
    grid: 16
    time: {train: 4, end: 5}
    ranks: [4, 8]
  shear_parametric:
    grid: 16
    latitudes: {train: [pi/6, pi/4, pi/3], test: [5pi/24]}
    time: {train: 2}
    ranks: [4, 20]
