#!/usr/bin/env bash
# Install foalp from a wheel and from this repository's git URL, with each Python given. Then solve
# and plan in an empty folder. The git install takes the last commit, not the working tree.
#
#     scripts/check-install.sh python3.11 python3.13
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

for python in "${@:-python3}"; do
    for kind in wheel git; do
        place=$(mktemp -d "$scratch/XXXXXX")
        "$python" -m venv "$place/venv"
        source="git+file://$repository"
        if [ "$kind" = wheel ]; then
            "$place/venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$place" "$repository"
            source=$(echo "$place"/foalp-*.whl)
        fi
        "$place/venv/bin/pip" install --quiet "$source"
        mkdir "$place/empty"
        foalp="$place/venv/bin/foalp"
        bound=$(cd "$place/empty" && "$foalp" solve elevator.fomdp --time-limit 120 | "$foalp" bound)
        plan=$(cd "$place/empty" && "$foalp" plan parcels.fomdp parcels-small.inst --max 0.01)
        (cd "$place/empty" && "$foalp" prove courier.fomdp courier.policy --time-limit 120 >/dev/null)
        echo "$("$place/venv/bin/python" --version), from $kind: bound $bound," $(grep Lower <<<"$plan")
    done
done
