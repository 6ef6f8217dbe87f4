name: testsearch
description: Keeps a history of the Go tests in the cache and, when one fails, shows which change broke it.

inputs:
  log:
    description: The log of this job's tests. Without one, triage runs the tests that the change can reach.
    default: ""
  working-directory:
    description: The module's folder.
    default: .
  base:
    description: A revision that passed, or none. By default, that which the pull request or the push started from.
    default: ""
  go-flags:
    description: The go test flags of the run, such as -race or -tags=integration, separated by spaces.
    default: ""
  budget:
    description: The time after which triage reports what it knows.
    default: 10m

outputs:
  reports:
    description: The folder of triage.md, triage.json, triage.sarif and, after a proof, fix.patch.
    value: ${{ steps.setup.outputs.reports }}

# Inputs reach the scripts as variables, so that the shell never reads them as code.
runs:
  using: composite
  steps:
    - id: setup
      shell: bash
      env:
        MODULE: ${{ inputs.working-directory }}
      run: |
        module=$(git hash-object --stdin <<<"$MODULE")
        home=$RUNNER_TEMP/testsearch
        mkdir -p "$home/$module/history"
        {
          echo "history=$home/$module/history"
          echo "history-key=testsearch-history-$RUNNER_OS-$module-"
          echo "run=$GITHUB_RUN_ID-$RANDOM$RANDOM"
          echo "reports=$(mktemp -d "$home/reports.XXXXXX")"
          if ! command -v testsearch >/dev/null; then
            cd "$GITHUB_ACTION_PATH"
            source=$(find go.mod go.sum cmd internal -type f ! -path '*/testdata/*' | sort | xargs cat | git hash-object --stdin)
            echo "bin=$home/bin"
            echo "bin-key=testsearch-bin-$RUNNER_OS-$RUNNER_ARCH-$source"
            echo "$home/bin" >>"$GITHUB_PATH"
          fi
        } >>"$GITHUB_OUTPUT"

    - id: program
      if: steps.setup.outputs.bin != ''
      uses: actions/cache/restore@v5
      with:
        path: ${{ steps.setup.outputs.bin }}
        key: ${{ steps.setup.outputs.bin-key }}

    - name: Build testsearch
      if: steps.setup.outputs.bin != '' && steps.program.outputs.cache-hit != 'true'
      shell: bash
      env:
        BIN: ${{ steps.setup.outputs.bin }}
      run: GOFLAGS='' GOWORK=off GOTOOLCHAIN=auto go -C "$GITHUB_ACTION_PATH" build -buildvcs=false -ldflags='-s -w' -o "$BIN/" ./cmd/testsearch

    - if: steps.setup.outputs.bin != '' && steps.program.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.setup.outputs.bin }}
        key: ${{ steps.setup.outputs.bin-key }}

    # A cache entry never changes, so each run saves a new one and restores the latest.
    - uses: actions/cache/restore@v5
      with:
        path: ${{ steps.setup.outputs.history }}
        key: ${{ steps.setup.outputs.history-key }}${{ steps.setup.outputs.run }}
        restore-keys: ${{ steps.setup.outputs.history-key }}

    - name: Add the log to the history
      if: inputs.log != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TESTSEARCH_DIR: ${{ steps.setup.outputs.history }}
        LOG: ${{ inputs.log }}
        GO_FLAGS: ${{ inputs.go-flags }}
      run: |
        read -rd '' -a flags <<<"$GO_FLAGS" || true
        if ! { testsearch import "$LOG" -- "${flags[@]}" && testsearch history prune --all; }; then
          echo "::warning::testsearch could not add the log to its history."
        fi

    - if: inputs.log != ''
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.setup.outputs.history }}
        key: ${{ steps.setup.outputs.history-key }}${{ steps.setup.outputs.run }}

    - name: Triage
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TESTSEARCH_DIR: ${{ steps.setup.outputs.history }}
        REPORTS: ${{ steps.setup.outputs.reports }}
        LOG: ${{ inputs.log }}
        GO_FLAGS: ${{ inputs.go-flags }}
        BUDGET: ${{ inputs.budget }}
        BASE: ${{ inputs.base }}
        BEFORE: ${{ github.event.merge_group.base_sha || github.event.before }}
        DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
      run: |
        read -rd '' -a flags <<<"$GO_FLAGS" || true
        base=$(bash "$GITHUB_ACTION_PATH/setups/fetch-base.sh")
        status=0
        testsearch triage --base "$base" --budget "$BUDGET" ${LOG:+--from "$LOG"} --patch "$REPORTS/fix.patch" \
          --report "github=$REPORTS/annotations.txt" --report "markdown=$REPORTS/triage.md" \
          --report "json=$REPORTS/triage.json" --report "sarif=$REPORTS/triage.sarif" -- "${flags[@]}" || status=$?
        if [ "$status" -eq 1 ]; then
          cat "$REPORTS/annotations.txt"
          cat "$REPORTS/triage.md" >>"$GITHUB_STEP_SUMMARY"
        fi
        exit "$status"
