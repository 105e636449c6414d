# yaml-language-server: $schema=../../schema.json
# Two baselines as forms of your own, beside the paper's methods.
experiment: methods
experiments:
  methods:
    flow: adjustment
    grid: 48
    latitudes: {train: pi/4}
    time: {train: 20, end: 22}
    ranks: 4..20..4
    pod: true
    tikhonov: 1e-2
    forms:
      dmd: {class: dmd.py:Dmd, label: DMD}
      energy: {class: energy.py:EnergyPreserving, label: energy-preserving, values: 1e-2}
