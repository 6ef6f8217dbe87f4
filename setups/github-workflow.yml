# Copy this to .github/workflows/test.yml. It expects testsearch as a git
# submodule at .github/actions/testsearch.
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
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          submodules: true
      - uses: actions/setup-go@v6
        with:
          go-version: stable

      - id: tests
        shell: bash # with pipefail
        run: |
          # Triage annotates a compiler's error. The matcher of setup-go would do so too.
          echo "::remove-matcher owner=go::"
          go test -json ./... | tee "$RUNNER_TEMP/tests.json"

      - id: testsearch
        if: success() || failure() && steps.tests.outcome == 'failure'
        uses: ./.github/actions/testsearch
        with:
          log: ${{ runner.temp }}/tests.json

      - if: failure() && steps.testsearch.outputs.reports != ''
        uses: actions/upload-artifact@v6
        with:
          name: triage
          path: ${{ steps.testsearch.outputs.reports }}
