name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last is the default; the install test uses both.
          python-version: |
            3.13
            3.11
      - uses: mamba-org/setup-micromamba@v3 # For the test of environment.yml.
        with:
          init-shell: none
      - run: bash .ci/run
