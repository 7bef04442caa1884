# The dependencies in pyproject.toml, with pytest and nbval; a test keeps the two in step.
name: loopcore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.1
  - scipy>=1.14
  - mpmath>=1.3
  - matplotlib>=3.9
  - jupyterlab>=4.2
  - ipywidgets>=8.1
  - anywidget>=0.9
  - scikit-rf>=1.3
  - threadpoolctl>=3.5
  - charset-normalizer>=3.4
  - pytest
  - nbval>=0.11
  - pip
  - pip:
      - -e .
