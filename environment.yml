# From the checkout: conda env create -f environment.yml && conda activate railcap-lab
name: railcap-lab
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[gurobi,cluster,dev]
