#!/usr/bin/env bash
# Posts a preview as a pull request's one comment about that stack, or updates that comment.
# usage: comment.sh FILE, with GH_TOKEN, GITHUB_REPOSITORY and PULL_REQUEST set
set -euo pipefail

MARK=$(head -n 1 "$1")
export MARK
[[ $MARK == "<!-- sluice-preview "* ]] || exit 0

comments="repos/$GITHUB_REPOSITORY/issues/$PULL_REQUEST/comments"
# Anyone can write a comment that starts so; only the workflow's own counts.
ours='.[] | select(.user.login == "github-actions[bot]" and (.body | startswith(env.MARK))) | .id'
ids=$(gh api --paginate "$comments" --jq "$ours")
if [[ -n $ids ]]; then
  gh api --silent --method PATCH "repos/$GITHUB_REPOSITORY/issues/comments/${ids%%$'\n'*}" --field "body=@$1"
else
  gh api --silent --method POST "$comments" --field "body=@$1"
fi
