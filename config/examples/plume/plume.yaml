# yaml-language-server: $schema=../../schema.json
# A study of a solver of one's own, over two parameters.
experiment: plume
experiments:
  plume:
    solver:
      command: python plume.py --diffusivity {diffusivity} --current {current} --out {output}
      files: [plume.py]
      output: run.npz
    parameters:
      diffusivity: {from: 0.005, to: 0.05, scale: log}
      current: {from: 0.5, to: 1.5}
    runs: {train: 16, test: 4}
    ranks: 4..12..4
    continuous: true
    interpolated: true
    reference: plume.csv
