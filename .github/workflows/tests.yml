# Everything on Linux, and on macOS and Windows the tests that apply there.
name: tests
on:
  workflow_dispatch:
  pull_request:
  push:
    branches: [main]

permissions: {contents: read}

defaults:
  run: {shell: bash}

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: bash .ci/run

  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - run: pip install ".[test-core]"
      - run: cosmorec-plugin doctor
      - run: pytest
      - name: CLASS, through build-class
        if: runner.os == 'macOS'
        run: |
          pip install ".[classy,build-class]"
          cd "$RUNNER_TEMP"
          cosmorec-plugin build-class
          PYTHONPATH=$(echo "$PWD"/class_cosmorec/build/lib.*) cosmorec-plugin doctor
