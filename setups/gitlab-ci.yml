# Copy this job to .gitlab-ci.yml. Unless the image has testsearch, set the CI/CD
# variable TESTSEARCH_REPOSITORY to a git URL of it.
test:
  image: golang:1.26
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  variables:
    # GitLab caches and keeps only what lies in the project's folder.
    TESTSEARCH_DIR: $CI_PROJECT_DIR/.testsearch/history
  cache:
    key: testsearch
    when: always
    paths: [.testsearch/history, .testsearch/bin]
  artifacts:
    when: on_failure
    expose_as: triage
    paths: [.testsearch/reports/]
  before_script:
    - |
      work=$CI_PROJECT_DIR/.testsearch
      mkdir -p "$work/reports"
      echo '*' >"$work/.gitignore" # so that it is no part of the change
      if ! command -v testsearch >/dev/null; then
        source=$(mktemp -d)
        git clone --quiet --depth=1 -- "${TESTSEARCH_REPOSITORY:?set it to a git URL of testsearch}" "$source"
        bin=$work/bin/$(git -C "$source" rev-parse HEAD)
        if [ ! -d "$bin" ]; then
          rm -rf "$work/bin"
          GOBIN=$bin go -C "$source" install -ldflags='-s -w' ./cmd/testsearch
        fi
        PATH=$bin:$PATH
      fi
  script:
    - |
      status=0
      go test -json ./... >"$work/reports/tests.json" || status=$?
      testsearch import "$work/reports/tests.json" && testsearch history prune --all || true
      if [ "$status" -ne 0 ]; then
        # The target of a merged result, the base of a merge request, or what a push replaced.
        base=${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-${CI_MERGE_REQUEST_DIFF_BASE_SHA:-$CI_COMMIT_BEFORE_SHA}}
        git cat-file -e "$base^{commit}" 2>/dev/null || git fetch --quiet --depth=50 origin "$base" "$CI_COMMIT_SHA" || base=none
        testsearch triage --base "$base" --budget 10m --from "$work/reports/tests.json" \
          --report "markdown=$work/reports/triage.md" --patch "$work/reports/fix.patch" || true
      fi
      exit "$status"
