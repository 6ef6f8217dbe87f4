# Copy this to .github/workflows/test.yml. It expects testsearch as a git
# submodule at .github/actions/testsearch.
#
# Main runs every test, and stores what each depends on. A pull request runs
# only those that could notice its change.
name: test

on:
  # Never pull_request_target: triage runs the change's code, as its tests do.
  pull_request:
  merge_group:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  # The shards must all start from one history, or they would divide the tests differently.
  start:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with: {submodules: true}
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - id: testsearch
        uses: ./.github/actions/testsearch
        with: {command: history}
      - uses: actions/upload-artifact@v6
        with:
          name: start
          path: ${{ steps.testsearch.outputs.history }}
          overwrite: true

  test:
    needs: start
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1/4, 2/4, 3/4, 4/4]
    steps:
      - uses: actions/checkout@v6
        with: {submodules: true}
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - uses: actions/download-artifact@v7
        with:
          name: start
          path: ${{ runner.temp }}/start
      - id: testsearch
        uses: ./.github/actions/testsearch
        with:
          command: test
          shard: ${{ matrix.shard }}
          history: ${{ runner.temp }}/start
          all: ${{ github.event_name == 'push' }}
      - if: ${{ !cancelled() && github.event_name == 'push' }}
        uses: actions/upload-artifact@v6
        with:
          name: shard-${{ strategy.job-index }}
          path: ${{ steps.testsearch.outputs.history }}
          overwrite: true
      - if: ${{ !cancelled() && steps.testsearch.outputs.reports != '' }}
        uses: actions/upload-artifact@v6
        with:
          name: reports-${{ strategy.job-index }}
          path: ${{ steps.testsearch.outputs.reports }}
          overwrite: true

  merge:
    needs: test
    if: ${{ !cancelled() && github.event_name == 'push' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with: {submodules: true}
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: ${{ runner.temp }}/shards
      - uses: ./.github/actions/testsearch
        with:
          command: history
          history: ${{ runner.temp }}/shards
