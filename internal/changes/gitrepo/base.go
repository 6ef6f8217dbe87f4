package gitrepo

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// A Base is the revision that a change is measured from.
type Base struct {
	Commit string // its full hash
	Why    string // such as "the merge base with origin/main"
}

// targetVariables name a pull request's target branch in CI systems.
var targetVariables = []string{
	"GITHUB_BASE_REF",
	"CI_MERGE_REQUEST_TARGET_BRANCH_NAME", // GitLab
	"BITBUCKET_PR_DESTINATION_BRANCH",
	"BUILDKITE_PULL_REQUEST_BASE_BRANCH",
	"SYSTEM_PULLREQUEST_TARGETBRANCH", // Azure
	"CHANGE_TARGET",                   // Jenkins
}

var usualTargets = []string{"origin/HEAD", "origin/main", "origin/master", "main", "master", "trunk"}

// FindBase returns the named revision or, if rev is empty, the merge base with
// the target branch, or else HEAD.
func (r *Repo) FindBase(ctx context.Context, rev string) (Base, error) {
	base, err := r.findBase(ctx, rev)
	return base, cmp.Or(ctx.Err(), err)
}

func (r *Repo) findBase(ctx context.Context, rev string) (Base, error) {
	if rev != "" {
		if commit := r.resolve(ctx, rev); commit != "" {
			return Base{commit, rev}, nil
		}
		if r.shallow {
			return Base{}, fmt.Errorf("this shallow clone does not have %q; fetch it with: %s", rev, r.fetchRevision(rev))
		}
		return Base{}, fmt.Errorf("%q is not a commit in this repository: "+
			"give --base a branch, a tag or a hash, and fetch it if need be", rev)
	}
	// GitLab sets the first only when it tests the result of the merge.
	given := cmp.Or(os.Getenv("CI_MERGE_REQUEST_TARGET_BRANCH_SHA"), os.Getenv("CI_MERGE_REQUEST_DIFF_BASE_SHA"))
	if commit := r.resolve(ctx, given); commit != "" {
		return Base{commit, "the merge request's base"}, nil
	}
	for _, variable := range targetVariables {
		if branch := strings.TrimPrefix(os.Getenv(variable), "refs/heads/"); branch != "" {
			if base, _ := r.mergeBase(ctx, "origin/"+branch, branch); base.Commit != "" {
				return base, nil
			}
			return Base{}, fmt.Errorf("this clone has no history in common with %q, the target branch that %s names; "+
				"fetch it with: %s", branch, variable, r.fetchBranch(branch))
		}
	}
	base, unrelated := r.mergeBase(ctx, usualTargets...)
	if base.Commit == "" && unrelated != "" && r.shallow {
		return Base{}, fmt.Errorf("this shallow clone does not reach the merge base with %s; fetch it with: %s",
			unrelated, r.fetchRevision("HEAD"))
	}
	if base.Commit == "" || base.Commit == r.Head {
		return Base{r.Head, "HEAD"}, nil
	}
	return base, nil
}

// Unchanged explains that there is no base, since nothing differs from HEAD.
func (r *Repo) Unchanged() *NoBaseError {
	reason := "nothing differs from HEAD; name a revision that passed with --base"
	if r.shallow {
		reason += ", after fetching this shallow clone's history with: " + r.fetchBranch("*")
	}
	return &NoBaseError{reason}
}

// resolve returns the hash of a commit, or "". The name goes in on standard
// input, where it cannot be an option.
func (r *Repo) resolve(ctx context.Context, rev string) string {
	if rev == "" || strings.ContainsAny(rev, "\r\n") {
		return ""
	}
	out, _ := r.git(ctx, rev+"^{commit}\n", "cat-file", "--batch-check=%(objectname)")
	if hash := strings.TrimSpace(string(out)); len(hash) == len(r.Head) && hexadecimal.MatchString(hash) {
		return hash
	}
	return ""
}

// mergeBase uses the first branch that shares history with HEAD. Failing that,
// it names one that exists.
func (r *Repo) mergeBase(ctx context.Context, branches ...string) (_ Base, unrelated string) {
	for _, branch := range branches {
		tip := r.resolve(ctx, branch)
		if tip == "" {
			continue
		}
		if commit := r.line(ctx, "merge-base", tip, r.Head); commit != "" {
			return Base{commit, "the merge base with " + branch}, ""
		}
		unrelated = branch
	}
	return Base{}, unrelated
}

var (
	hexadecimal = regexp.MustCompile(`^[0-9a-f]{7,64}$`)
	plainBranch = regexp.MustCompile(`^\w[\w./-]*$`)
)

func (r *Repo) fetchRevision(rev string) string {
	if branch, ok := strings.CutPrefix(rev, "origin/"); ok {
		return r.fetchBranch(branch)
	}
	if plainBranch.MatchString(rev) && !hexadecimal.MatchString(rev) && rev != "HEAD" {
		return fmt.Sprintf("git fetch --unshallow origin %s:%[1]s", rev)
	}
	return r.fetchBranch("*")
}

// fetchBranch gives a refspec, since a clone of one branch fetches no other.
func (r *Repo) fetchBranch(branch string) string {
	command := "git fetch"
	if r.shallow {
		command += " --unshallow"
	}
	if !plainBranch.MatchString(branch) {
		return command + ` origin "+refs/heads/*:refs/remotes/origin/*"`
	}
	return fmt.Sprintf("%s origin +refs/heads/%s:refs/remotes/origin/%[2]s", command, branch)
}
