#!/usr/bin/env bash
# For action.yml: prints the revision to compare with, or none. It fetches what
# a shallow clone lacks, and no more than it must.
set -euo pipefail

# merge_base prints the last commit that HEAD shares with a ref or a commit of origin.
merge_base() {
	local depth
	if [ "$(git rev-parse --is-shallow-repository)" != true ]; then
		# A whole clone needs no credentials for what it has, and must not be made shallow.
		git merge-base "${1/#refs\/heads/refs/remotes/origin}" "$head" 2>/dev/null ||
			{ git fetch --quiet --no-tags --no-recurse-submodules -- origin "$1" && git merge-base FETCH_HEAD "$head"; }
		return
	fi
	for depth in 50 1000 2147483647; do
		git fetch --quiet --no-tags --no-recurse-submodules "--depth=$depth" -- origin "$1" "$head" || return
		git merge-base FETCH_HEAD "$head" && return
	done
	return 1
}

head=$(git rev-parse HEAD) || head=
if [ "${BASE:-}" = none ]; then
	echo none
elif [ -n "${BASE:-}" ]; then
	# If this fails, triage says what is wrong with the name.
	git rev-parse --verify --quiet --end-of-options "$BASE^{commit}" || merge_base "${BASE#origin/}" || echo "$BASE"
else
	# A pull request's target; or what a push replaced, all zeros for a new branch; or the default branch.
	for target in "${GITHUB_BASE_REF:+refs/heads/$GITHUB_BASE_REF}" "${BEFORE:-}" "${DEFAULT_BRANCH:+refs/heads/$DEFAULT_BRANCH}"; do
		if [[ $target = *[!0]* ]] && base=$(merge_base "$target") && [ "$base" != "$head" ]; then
			echo "$base"
			exit
		fi
	done
	echo "No earlier revision could be fetched, so testsearch can rank suspects but not prove a cause." >&2
	echo none
fi
