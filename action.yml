name: testsearch
description: Runs the Go tests that could notice a change, or reads their log, and shows which change broke those that fail.

inputs:
  command:
    description: triage looks into failures; test runs the tests first; history only merges and hands on the history.
    default: triage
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
  packages:
    description: The packages to test or to triage, separated by spaces. By default, all of the module's.
    default: ""
  all:
    description: With true, test leaves no test out.
    default: "false"
  shard:
    description: The part of the tests that test answers for, such as 2/4. It needs the input history.
    default: ""
  history:
    description: An exported history, or a folder of them. test starts from it, and the other commands add it to the cache's.
    default: ""

outputs:
  reports:
    description: The folder of triage.md, triage.json, triage.sarif and, after a proof, fix.patch. test adds junit.xml and tests.json.
    value: ${{ steps.setup.outputs.reports }}
  history:
    description: The history as the commands test and history leave it, exported to a file.
    value: ${{ steps.setup.outputs.export }}

# Inputs reach the scripts as variables, so that the shell never reads them as code.
runs:
  using: composite
  steps:
    - id: setup
      shell: bash
      env:
        MODULE: ${{ inputs.working-directory }}
        COMMAND: ${{ inputs.command }}
        LOG: ${{ inputs.log }}
        SHARD: ${{ inputs.shard }}
        HISTORY: ${{ inputs.history }}
      run: |
        refuse() { echo "::error::testsearch: $1"; exit 2; }
        [[ $COMMAND =~ ^(triage|test|history)$ ]] || refuse "set command to triage, test or history."
        [[ -z $LOG || $COMMAND != test ]] || refuse "test runs the tests itself: leave log out."
        [[ -z $SHARD || $COMMAND = test && -n $HISTORY ]] ||
          refuse "a shard needs command: test, and the history that all shards start from: see setups/github-shards.yml."
        module=$(git hash-object --stdin <<<"$MODULE")
        home=$RUNNER_TEMP/testsearch
        mkdir -p "$home/$module/history"
        {
          echo "history=$home/$module/history"
          echo "history-key=testsearch-history-$RUNNER_OS-$module-"
          echo "run=$GITHUB_RUN_ID-$RANDOM$RANDOM"
          echo "reports=$(mktemp -d "$home/reports.XXXXXX")"
          if [ "$COMMAND" != triage ]; then echo "export=$(mktemp -d "$home/export.XXXXXX")/history.jsonl.gz"; fi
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
    - if: inputs.command != 'test' || inputs.history == ''
      uses: actions/cache/restore@v5
      with:
        path: ${{ steps.setup.outputs.history }}
        key: ${{ steps.setup.outputs.history-key }}${{ steps.setup.outputs.run }}
        restore-keys: ${{ steps.setup.outputs.history-key }}

    - name: Import the history
      if: inputs.history != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TESTSEARCH_DIR: ${{ steps.setup.outputs.history }}
        HISTORY: ${{ inputs.history }}
      run: testsearch import "$HISTORY" && testsearch history prune --all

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

    - if: inputs.log != '' || inputs.history != '' && inputs.command != 'test'
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.setup.outputs.history }}
        key: ${{ steps.setup.outputs.history-key }}${{ steps.setup.outputs.run }}

    - name: Test or triage
      if: inputs.command != 'history'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TESTSEARCH_DIR: ${{ steps.setup.outputs.history }}
        REPORTS: ${{ steps.setup.outputs.reports }}
        LOG: ${{ inputs.log }}
        GO_FLAGS: ${{ inputs.go-flags }}
        COMMAND: ${{ inputs.command }}
        PACKAGES: ${{ inputs.packages }}
        ALL: ${{ inputs.all }}
        SHARD: ${{ inputs.shard }}
        BUDGET: ${{ inputs.budget }}
        BASE: ${{ inputs.base }}
        BEFORE: ${{ github.event.merge_group.base_sha || github.event.before }}
        DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
      run: |
        read -rd '' -a flags <<<"$GO_FLAGS" || true
        read -rd '' -a args <<<"$PACKAGES" || true
        if [ "$COMMAND" = test ]; then
          args+=("--all=$ALL" ${SHARD:+--shard "$SHARD"} --report "junit=$REPORTS/junit.xml" --report "gotest=$REPORTS/tests.json")
        fi
        base=$(bash "$GITHUB_ACTION_PATH/setups/fetch-base.sh")
        status=0
        testsearch "$COMMAND" "${args[@]}" --base "$base" --budget "$BUDGET" ${LOG:+--from "$LOG"} --patch "$REPORTS/fix.patch" \
          --report "github=$REPORTS/annotations.txt" --report "markdown=$REPORTS/triage.md" \
          --report "json=$REPORTS/triage.json" --report "sarif=$REPORTS/triage.sarif" -- "${flags[@]}" || status=$?
        if [ "$status" -eq 1 ]; then
          cat "$REPORTS/annotations.txt"
          cat "$REPORTS/triage.md" >>"$GITHUB_STEP_SUMMARY"
        fi
        exit "$status"

    - name: Export the history
      if: ${{ !cancelled() && steps.setup.outputs.export != '' }}
      shell: bash
      env:
        TESTSEARCH_DIR: ${{ steps.setup.outputs.history }}
        EXPORT: ${{ steps.setup.outputs.export }}
      run: |
        rm -rf "$TESTSEARCH_DIR/states" # In CI the base is a commit, so the cache need not hold copies of the source.
        testsearch history prune --all && testsearch history export --all "$EXPORT"

    - if: ${{ !cancelled() && steps.setup.outputs.export != '' && inputs.command == 'test' && inputs.history == '' }}
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.setup.outputs.history }}
        key: ${{ steps.setup.outputs.history-key }}${{ steps.setup.outputs.run }}
