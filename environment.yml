# conda env create -f environment.yml && conda activate earnest-crowd && make figures
# The packages come from pip, so that conda users get the same builds and the same figures.
# `make test-install` builds it with micromamba, and a test holds the pins to pyproject.toml.
name: earnest-crowd
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - numpy==2.4.6
      - scipy==1.17.1
      - numba==0.68.1
      - pandas==3.1.2
      - matplotlib==3.11.2
      - seaborn==0.13.2
      - tqdm==4.70.2
      - papermill==2.7.0
      - nbformat==5.11.1
      - ipykernel==7.4.0
      - ipywidgets==8.1.9
      - lazy-loader==0.6
      - platformdirs==4.15.1
      - charset-normalizer==3.5.3
      - openpyxl==3.1.5
      - jupyter==1.1.1
      - jupyterlab==4.7.0
      - pytest==9.2.0
      - nbval==0.11.0
      - hypothesis==6.177.1
      - pytest-xdist==3.9.0
      - distributed==2026.11.0
      - --constraint constraints.txt
      - --editable .
