# Copy these jobs to .gitlab-ci.yml. Unless the image has testsearch, set the CI/CD
# variable TESTSEARCH_REPOSITORY to a git URL of it.
#
# The default branch runs every test, and stores what each depends on. A merge
# request runs only those that could notice its change.
.testsearch:
  image: golang:1.26
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  variables:
    TESTSEARCH_DIR: $CI_PROJECT_DIR/.testsearch/history
  cache: &program
    key: testsearch-bin
    paths: [.testsearch/bin]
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

# The shards must all start from one history, or they would divide the tests differently.
start:
  extends: .testsearch
  cache:
    - *program
    - key: testsearch-history
      unprotect: true # so that merge requests get the default branch's
      policy: pull
      paths: [.testsearch/history.jsonl.gz]
  artifacts:
    paths: [.testsearch/history.jsonl.gz]
  script:
    - test -f "$work/history.jsonl.gz" || testsearch history export --all "$work/history.jsonl.gz"

test:
  extends: .testsearch
  needs: [start]
  parallel: 4
  artifacts:
    when: always
    paths: [.testsearch/reports/, .testsearch/shards/]
    reports:
      junit: .testsearch/reports/junit.xml
  script:
    - |
      testsearch import "$work/history.jsonl.gz"
      # The target of a merged result, the base of a merge request, or what a push replaced.
      base=${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-${CI_MERGE_REQUEST_DIFF_BASE_SHA:-$CI_COMMIT_BEFORE_SHA}}
      git cat-file -e "$base^{commit}" 2>/dev/null || git fetch --quiet --depth=50 origin "$base" "$CI_COMMIT_SHA" || base=none
      all=true status=0
      [ -z "$CI_MERGE_REQUEST_IID" ] || all=false
      testsearch test "--all=$all" --shard "${CI_NODE_INDEX:-1}/$CI_NODE_TOTAL" --base "$base" --budget 10m \
        --report "junit=$work/reports/junit.xml" --report "gotest=$work/reports/tests.json" \
        --report "markdown=$work/reports/triage.md" --patch "$work/reports/fix.patch" || status=$?
      mkdir -p "$work/shards"
      ! "$all" || testsearch history export --all "$work/shards/${CI_NODE_INDEX:-1}.jsonl.gz"
      exit "$status"

merge:
  extends: .testsearch
  needs: [test]
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      when: always
  cache:
    - *program
    - key: testsearch-history
      unprotect: true
      policy: push
      paths: [.testsearch/history.jsonl.gz]
  script:
    - testsearch import "$work/shards"
    - testsearch history prune --all
    - testsearch history export --all "$work/history.jsonl.gz"
