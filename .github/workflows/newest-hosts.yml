# Tells us of a release of CAMB or CLASS that breaks an adapter, before our users do.
name: newest hosts
on:
  workflow_dispatch:
  schedule:
    - cron: "17 4 * * 1"

permissions: {contents: read}

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - run: bash .ci/newest-hosts
