# yaml-language-server: $schema=schema.json
# The four experiments of the paper. docs/sweeps.md explains every key.
experiments:
  adjustment:
    flow: adjustment
    grid: 100
    delta: 0.145
    latitudes:
      train: [pi/4]
    time: {step: 0.1, train: 60, end: 80}
    ranks: 20..75
    pod: true
    tikhonov: [1e-2]
    tqr: [1e-6]

  adjustment_parametric:
    flow: adjustment
    grid: 100
    delta: 0.145
    latitudes:
      train: [pi/6, 5pi/24, pi/4, 7pi/24, pi/3]
      test: [9pi/48, 11pi/48, 13pi/48, 15pi/48]
    time: {step: 0.1, train: 10}
    ranks: 25..75
    tikhonov: [1e-2]
    tqr: [1e-6]

  shear:
    flow: shear
    grid: 100
    delta: 0.145
    latitudes:
      train: [pi/4]
    time: {step: 0.1, train: 60, end: 80}
    ranks: 15..50
    pod: true
    tikhonov: [1e-2]
    tqr: [1e-6]

  shear_parametric:
    flow: shear
    grid: 100
    delta: 0.145
    latitudes:
      train: [pi/6, 5pi/24, pi/4, 7pi/24, pi/3]
      test: [9pi/48, 11pi/48, 13pi/48, 15pi/48]
    time: {step: 0.1, train: 30}
    ranks: 20..65
    tikhonov: [1e-2]
    tqr: [1e-6]
