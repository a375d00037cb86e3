name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: ${{ matrix.target }}
    # This image has Docker, Compose v2, Chromium, a C compiler and OpenSSL.
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        target: [lint, docs, test, test-lowest, test-newest, test-slow]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      - uses: actions/setup-python@v6
        with:
          # The last is the default. `make test-newest` finds the other on the PATH.
          python-version: |
            3.14
            3.11

      # With CI=true, a test fails where it would otherwise skip for want of a program.
      - name: Install the programs that the tests need
        if: matrix.target != 'lint' && matrix.target != 'docs'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends mosquitto mosquitto-clients prometheus \
            texlive-latex-base
          sudo systemctl stop mosquitto prometheus

      - run: make install

      - if: matrix.target != 'test-slow'
        run: make ${{ matrix.target }} COVERAGE=1

      # Network namespaces need root. The image has no Compose v1, which only .ci/run covers.
      - if: matrix.target == 'test-slow'
        run: sudo env CI=true "PATH=$PATH" make test-slow ARGS='-k "not v1"'
