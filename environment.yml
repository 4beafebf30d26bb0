# For conda and Binder. Conda supplies Python; pip installs this checkout at the pinned versions.
name: subst
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,test,lab]
