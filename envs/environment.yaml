# For conda users. From the checkout: conda env create -f envs/environment.yaml
name: swerom
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e ..
